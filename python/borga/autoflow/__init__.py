"""`borga auto`: tries the methods on a sample of a survey, and writes and runs the best flow."""

from borga.autoflow._running import run_auto as run_auto
from borga.autoflow._trials import AutoOptions as AutoOptions
