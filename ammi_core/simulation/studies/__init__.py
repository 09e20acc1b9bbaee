"""The papers' simulation studies, a module each."""
