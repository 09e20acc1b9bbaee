"""Every work that the product cites.

The entries come from the five source papers' reference lists, and from the manuals of the R
packages agricolae, MASS and qtl.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Source:
    short: str  # as cited in a sentence: "Malik et al. 2018"
    full: str  # as listed among the references


# The five source papers
MALIK = Source(
    "Malik et al. 2018",
    "Malik WA, Hadasch S, Forkman J, Piepho HP (2018). Nonparametric resampling methods for "
    "testing multiplicative terms in AMMI and GGE models for multienvironment trials. "
    "Crop Science 58:752–761.",
)
FORKMAN = Source(
    "Forkman et al. 2024",
    "Forkman J, Malik WA, Hadasch S, Piepho HP (2024). Testing components of two-way interaction "
    "in multi-environment trials. Communications in Statistics - Theory and Methods 53:1716–1735.",
)
ARCINIEGAS = Source(
    "Arciniegas-Alarcón et al. 2014",
    "Arciniegas-Alarcón S, García-Peña M, Krzanowski W, Dias CTS (2014). Imputing missing values "
    "in multi-environment trials using the singular value decomposition: an empirical comparison. "
    "Communications in Biometry and Crop Science 9:54–70.",
)
RODRIGUES_WEIGHTED = Source(
    "Rodrigues et al. 2014",
    "Rodrigues PC, Malosetti M, Gauch HG, van Eeuwijk FA (2014). A weighted AMMI algorithm to "
    "study genotype-by-environment interaction and QTL-by-environment interaction. "
    "Crop Science 54:1555–1570.",
)
RODRIGUES_ROBUST = Source(
    "Rodrigues et al. 2016",
    "Rodrigues PC, Monteiro A, Lourenço VM (2016). A robust AMMI model for the analysis of "
    "genotype-by-environment data. Bioinformatics 32:58–66.",
)

# The works that they and the methods build on
ARCINIEGAS_2010 = Source(
    "Arciniegas-Alarcón et al. 2010",
    "Arciniegas-Alarcón S, García-Peña M, Dias CTS, Krzanowski WJ (2010). An alternative "
    "methodology for imputing missing data in trials with genotype-by-environment interaction. "
    "Biometrical Letters 47:1–14.",
)
BERGAMO = Source(
    "Bergamo et al. 2008",
    "Bergamo GC, Dias CTS, Krzanowski WJ (2008). Distribution-free multiple imputation in an "
    "interaction matrix through singular value decomposition. Scientia Agricola 65:422–427.",
)
BOER = Source(
    "Boer et al. 2007",
    "Boer MP, Wright D, Feng LZ, Podlich DW, Luo L, Cooper M, van Eeuwijk FA (2007). A mixed-model "
    "quantitative trait loci (QTL) analysis for multiple-environment trial data using environmental"
    " covariables for QTL-by-environment interactions, with an example in maize. Genetics "
    "177:1801–1813.",
)
BOX_COX = Source(
    "Box and Cox 1964",
    "Box GEP, Cox DR (1964). An analysis of transformations (with discussion). Journal of the "
    "Royal Statistical Society B 26:211–252.",
)
BRO = Source(
    "Bro et al. 2008",
    "Bro R, Kjeldahl K, Smilde AK, Kiers HAL (2008). Cross-validation of component models: a "
    "critical look at current methods. Analytical and Bioanalytical Chemistry 390:1241–1251.",
)
BROMAN_SEN = Source(
    "Broman and Sen 2009",
    "Broman KW, Sen S (2009). A Guide to QTL Mapping with R/qtl. Springer, New York.",
)
CHURCHILL = Source(
    "Churchill and Doerge 1994",
    "Churchill GA, Doerge RW (1994). Empirical threshold values for quantitative trait mapping. "
    "Genetics 138:963–971.",
)
CORNELIUS = Source(
    "Cornelius et al. 1996",
    "Cornelius PL, Crossa J, Seyedsadr MS (1996). Statistical tests and estimators of "
    "multiplicative models for genotype-by-environment interaction. In: Kang MS, Gauch HG (eds), "
    "Genotype-by-Environment Interaction. CRC Press, Boca Raton.",
)
CROUX_2005 = Source(
    "Croux and Ruiz-Gazen 2005",
    "Croux C, Ruiz-Gazen A (2005). High breakdown estimators for principal components: the "
    "projection-pursuit approach revisited. Journal of Multivariate Analysis 95:206–226.",
)
CROUX_2007 = Source(
    "Croux et al. 2007",
    "Croux C et al. (2007). Algorithms for projection-pursuit robust principal component analysis. "
    "Chemometrics and Intelligent Laboratory Systems 87:218–225.",
)
CULLIS = Source(
    "Cullis et al. 2006",
    "Cullis BR, Smith AB, Coombes NE (2006). On the design of early generation variety trials with "
    "correlated data. Journal of Agricultural, Biological, and Environmental Statistics "
    "11:381–393.",
)
EASTMENT = Source(
    "Eastment and Krzanowski 1982",
    "Eastment HT, Krzanowski WJ (1982). Cross-validatory choice of the number of components from a "
    "principal component analysis. Technometrics 24:73–77.",
)
EBERHART = Source(
    "Eberhart and Russell 1966",
    "Eberhart SA, Russell WA (1966). Stability parameters for comparing varieties. Crop Science "
    "6:36–40.",
)
FINLAY = Source(
    "Finlay and Wilkinson 1963",
    "Finlay KW, Wilkinson GN (1963). The analysis of adaptation in a plant-breeding programme. "
    "Australian Journal of Agricultural Research 14:742–754.",
)
FORKMAN_PIEPHO = Source(
    "Forkman and Piepho 2014",
    "Forkman J, Piepho HP (2014). Parametric bootstrap methods for testing multiplicative terms in "
    "GGE and AMMI models. Biometrics 70:639–647.",
)
GABRIEL = Source(
    "Gabriel 1971",
    "Gabriel KR (1971). The biplot graphic display of matrices with application to principal "
    "component analysis. Biometrika 58:453–467.",
)
GAUCH_1988 = Source(
    "Gauch 1988",
    "Gauch HG (1988). Model selection and validation for yield trials with interaction. Biometrics "
    "44:705–715.",
)
GAUCH_1992 = Source(
    "Gauch 1992",
    "Gauch HG (1992). Statistical Analysis of Regional Yield Trials: AMMI Analysis of Factorial "
    "Designs. Elsevier, Amsterdam.",
)
GAUCH_2011 = Source(
    "Gauch et al. 2011",
    "Gauch HG, Rodrigues PC, Munkvold JD, Heffner EL, Sorrells M (2011). Two new strategies for "
    "detecting and understanding QTL × environment interactions. Crop Science 51:96–113.",
)
GAUCH_ZOBEL_1990 = Source(
    "Gauch and Zobel 1990",
    "Gauch HG, Zobel RW (1990). Imputing missing yield trial data. Theoretical and Applied Genetics"
    " 79:753–761.",
)
GAUCH_ZOBEL_1997 = Source(
    "Gauch and Zobel 1997",
    "Gauch HG, Zobel RW (1997). Identifying mega-environments and targeting genotypes. Crop Science"
    " 37:311–326.",
)
GOLLOB = Source(
    "Gollob 1968",
    "Gollob (1968), as cited by Malik WA, Hadasch S, Forkman J, Piepho HP (2018), Crop Science "
    "58:752–761.",
)
HALEY_KNOTT = Source(
    "Haley and Knott 1992",
    "Haley CS, Knott SA (1992). A simple regression method for mapping quantitative trait loci in "
    "line crosses using flanking markers. Heredity 69:315–324.",
)
HAWKINS = Source(
    "Hawkins et al. 2001",
    "Hawkins DM et al. (2001). Robust Singular Value Decomposition. National Institute of "
    "Statistical Sciences, Technical Report 122.",
)
HUBER = Source(
    "Huber 1964",
    "Huber PJ (1964). Robust estimation of a location parameter. Annals of Mathematical Statistics "
    "35:73–101.",
)
HUBERT = Source(
    "Hubert et al. 2005",
    "Hubert M et al. (2005). ROBPCA: a new approach to robust principal component analysis. "
    "Technometrics 47:64–79.",
)
KANG = Source(
    "Kang 1993",
    "Kang MS (1993). Simultaneous selection for yield and stability: consequences for growers. "
    "Agronomy Journal 85:754–757.",
)
LI_JI = Source(
    "Li and Ji 2005",
    "Li J, Ji L (2005). Adjusting multiple testing in multilocus analyses using the eigenvalues of "
    "a correlation matrix. Heredity 95:221–227.",
)
LOCANTORE = Source(
    "Locantore et al. 1999",
    "Locantore N et al. (1999). Robust principal components for functional data. Test 8:1–28.",
)
MALOSETTI = Source(
    "Malosetti et al. 2004",
    "Malosetti M, Voltas J, Romagosa I, Ullrich SE, van Eeuwijk FA (2004). Mixed models including "
    "environmental covariables for studying QTL by environment interaction. Euphytica 137:139–145.",
)
PERRY = Source(
    "Perry 2009",
    "Perry PO (2009). Cross-validation for unsupervised learning. Dissertation, Stanford "
    "University.",
)
PIEPHO_1995 = Source(
    "Piepho 1995",
    "Piepho HP (1995). Robustness of statistical tests for multiplicative terms in the additive "
    "main effects and multiplicative interaction model for cultivar trials. Theoretical and Applied"
    " Genetics 90:438–443.",
)
PIEPHO_1998 = Source(
    "Piepho 1998",
    "Piepho HP (1998). Empirical best linear unbiased prediction in cultivar trials using "
    "factor-analytic variance-covariance structures. Theoretical and Applied Genetics 97:195–201.",
)
PURCHASE = Source(
    "Purchase 1997",
    "Purchase JL (1997). Parametric analysis to describe genotype environment interaction and yield"
    " stability in winter wheat. University of the Free State, Bloemfontein.",
)
ROMAGOSA = Source(
    "Romagosa et al. 1996",
    "Romagosa I, Ullrich SE, Han F, Hayes PM (1996). Use of the additive main effects and "
    "multiplicative interaction model in QTL mapping for adaptation in barley. Theoretical and "
    "Applied Genetics 93:30–37.",
)
SHUKLA = Source(
    "Shukla 1972",
    "Shukla G (1972). Some statistical aspects of partitioning genotype-environmental components of"
    " variability. Heredity 29:237–245.",
)
SMITH = Source(
    "Smith et al. 2005",
    "Smith AB, Cullis BR, Thompson R (2005). The analysis of crop cultivar breeding and evaluation "
    "trials: an overview of current mixed model approaches. Journal of Agricultural Science "
    "143:449–462.",
)
YAN_2000 = Source(
    "Yan et al. 2000",
    "Yan W, Hunt LA, Sheng Q, Szlavnic Z (2000). Cultivar evaluation and mega-environment "
    "investigation based on the GGE biplot. Crop Science 40:597–605.",
)
YAN_2013 = Source(
    "Yan 2013",
    "Yan W (2013). Biplot analysis of incomplete two-way data. Crop Science 53:48–57.",
)
YAN_KANG = Source(
    "Yan and Kang 2003",
    "Yan W, Kang MS (2003). GGE Biplot Analysis: A Graphical Tool for Breeders, Geneticists, and "
    "Agronomists. CRC Press, Boca Raton.",
)
ZENG = Source(
    "Zeng 1994",
    "Zeng ZB (1994). Precision mapping of quantitative trait loci. Genetics 136:1457–1468.",
)
