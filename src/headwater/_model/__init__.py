"""The equations of each subject, and the results read from their solutions."""
