"""The near model: members that learn at every sample, blended for the next dozen steps."""
