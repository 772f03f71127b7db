"""Items whose parameters are known: scoring people, and drawing their responses."""
