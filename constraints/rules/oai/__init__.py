"""The rules of OpenAirInterface."""

from slotproof.constraints.rules.oai.prach import suited_index
from slotproof.constraints.rules.oai.scheduler import computed_sr_period

__all__ = ["computed_sr_period", "suited_index"]
