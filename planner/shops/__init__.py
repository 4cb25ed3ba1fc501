"""The master data of shops: models, storage, editing and upload."""
