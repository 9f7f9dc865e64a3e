"""The real_world model: how likely default really is, and what an agency would call the entity."""
