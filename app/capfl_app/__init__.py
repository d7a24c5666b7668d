"""The planning page of ``capfl app``: a small server over the library. Nothing here is a public interface."""
