"""Takes what an ERP has delivered into a shop. It replaces the ERP's part, and nothing else."""
