"""The regulator-style return. Each form is built as plain rows, checked, and then written."""
