"""What if: sliders on a site, modification factors and plans."""
