"""Plotly figures. Nothing here imports Streamlit, so reports use the same ones."""
