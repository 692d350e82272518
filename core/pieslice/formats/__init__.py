"""Other people's files, as samples and named columns; and safe writing. Private."""
