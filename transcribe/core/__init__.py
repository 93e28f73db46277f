"""What every stage stands on: frames, streaming, errors, limits and safe writing."""
