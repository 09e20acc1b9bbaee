"""What the dashboard's pages share. Internal: nothing here is a public interface."""
