"""From load under the foot to contact with the ground."""
