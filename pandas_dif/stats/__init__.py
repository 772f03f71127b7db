"""Statistics on arrays, vectorised over items. Nothing here knows pandas."""
