"""The tidy result: its glossary, class rules and frame."""
