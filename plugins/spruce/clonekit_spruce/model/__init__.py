"""The paper's objects: characters, their state trees, and the frequencies that those imply."""
