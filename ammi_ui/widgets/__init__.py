"""Tables, charts and downloads, as every page shows them."""
