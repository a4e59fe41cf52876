"""What a reader sees: figures, tables, flow charts, verdict cards and the explorer."""
