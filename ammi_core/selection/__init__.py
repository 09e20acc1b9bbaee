"""Winners, mega-environments, stability, and how sure they are."""
