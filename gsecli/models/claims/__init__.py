"""Layered claims on a firm, on one day or each trading day (Gapen 2008)."""
