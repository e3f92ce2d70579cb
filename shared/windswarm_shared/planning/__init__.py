"""From a brief to arrays, and from drafts back to a plan."""
