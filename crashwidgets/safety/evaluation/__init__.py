"""Whether a treatment worked: before-after studies, yearly calibration factors and the placebo test."""
