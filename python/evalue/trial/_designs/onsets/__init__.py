"""Risks after an exposure that begins during follow-up."""
