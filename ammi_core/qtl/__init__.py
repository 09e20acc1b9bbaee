"""Markers, genotype probabilities and QTL scans."""

from ammi_core.qtl.markers import Markers
from ammi_core.qtl.options import MarkerOptions
from ammi_core.qtl.populations import POPULATIONS
from ammi_core.qtl.reading import read_markers
from ammi_core.qtl.results import Peak, Phenotypes, QtlScan
from ammi_core.qtl.scan import run_scan
from ammi_core.qtl.settings import COVARIANCES, SCANS, THRESHOLDS, QtlSettings

__all__ = [
    "COVARIANCES",
    "POPULATIONS",
    "SCANS",
    "THRESHOLDS",
    "MarkerOptions",
    "Markers",
    "Peak",
    "Phenotypes",
    "QtlScan",
    "QtlSettings",
    "read_markers",
    "run_scan",
]
