"""How large an input may be. Each limit is well above real use; `docs/operations.md` lists them."""

MAX_FILE_BYTES = 32 * 2**20
MAX_JSON_VALUES = 2_000_000
MAX_JSON_DEPTH = 32
# A day log holds a plan for each slice, so it may have this many times the bytes and values.
DAY_LOG_ALLOWANCE = 8
# A file of zones may cover a whole country. Only what a fleet can reach is kept.
MAX_ZONE_FILE_BYTES = 256 * 2**20
MAX_ZONE_FILE_VALUES = 20_000_000
MAX_TABLE_CELLS = 4_000_000
MAX_TABLE_COLUMNS = 1_000
MAX_FORECAST_ROWS = 10_000
MAX_ORDERS = 20_000
MAX_ORDER_WINDOWS = 100
MAX_PRIORITY = 1_000_000
MAX_EQUIPMENT = 100
MAX_DRONES = 5_000
MAX_DEPOTS = 200
MAX_WIND_WINDOWS = 2_000
MAX_BLENDED_DAYS = 7
MAX_EVENTS = 50_000
# Drone reports count apart, so that they cannot crowd out a booking or a grounding.
MAX_REPORTS = 200_000
MAX_SLICES = 1_440
MAX_ZONES = 500
MAX_ZONE_CORNERS = 10_000
MAX_ISLANDS = 4_096
MAX_MERGED_DRAFTS = 32
MAX_QUEUED_JOBS = 1_000
MAX_RUNNING_JOBS = 100
MAX_SEARCH_S = 6 * 3600
MAX_ITERATIONS = 10_000_000
MAX_ID_LENGTH = 200
MAX_REMARK_LENGTH = 2_000
# Past these, a double no longer resolves `TOLERANCE` with room to spare.
MAX_TIME_S = 1e7
MAX_QUANTITY = 1e9
# By how much rounding may carry a time, a mass or an energy over its limit.
TOLERANCE = 1e-6
