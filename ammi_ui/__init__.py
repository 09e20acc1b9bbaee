"""What the dashboard's pages share. None of it is public."""
