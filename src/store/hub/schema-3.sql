-- The conflict of the warning that the event is, or that came before it; a warning's chance; and 1 if it went out, 0 if
-- not. All three are null in earlier rows.
ALTER TABLE events ADD COLUMN conflict_id INTEGER;
ALTER TABLE events ADD COLUMN chance REAL;
ALTER TABLE events ADD COLUMN sent INTEGER;

-- As in a node's history.
CREATE TABLE configurations (
    node INTEGER NOT NULL,
    series INTEGER NOT NULL,
    number INTEGER NOT NULL,
    time_us INTEGER NOT NULL,
    version TEXT NOT NULL,
    model TEXT NOT NULL,
    settings TEXT NOT NULL,
    is_listening_only INTEGER NOT NULL,
    first_time_us INTEGER NOT NULL,
    stamp_us INTEGER NOT NULL,
    UNIQUE (node, series, first_time_us)
) STRICT;

ALTER TABLE histories ADD COLUMN have_configuration INTEGER;
