"""Making a model work again after the electrodes were put on anew."""
