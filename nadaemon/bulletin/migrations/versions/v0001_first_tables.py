"""The first tables, and the view for people who query the database."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy import Column

revision = "0001"
down_revision = None

SERIAL = sa.BigInteger().with_variant(sa.Integer(), "sqlite")

TIME = {
    "sqlite": "strftime('%Y-%m-%dT%H:%M:%fZ', 2440587.5 + e.time_s / 86400)",
    "postgresql": "to_timestamp(e.time_s)",
}
VIEW = """
CREATE VIEW bulletin AS
SELECT e.event_id, {time} AS time, e.time_s, e.latitude, e.longitude, e.depth_km,
       o.depth_min_km, o.depth_max_km, o.p_shallow, e.screen, o.semi_major_km, o.semi_minor_km,
       o.major_azimuth_deg, e.mb, o.n_defining, o.n_rejected, o.n_stations, o.misfit, o.explanation,
       e.origin_id, e.updated_s
FROM events AS e JOIN origins AS o ON o.id = e.origin_id
WHERE e.status = 'live'
"""


def upgrade() -> None:
    op.create_table(
        "checkpoints",
        Column("pick_id", sa.BigInteger(), autoincrement=False, nullable=False),
        Column("snapshot", sa.LargeBinary(), nullable=False),
        sa.PrimaryKeyConstraint("pick_id"),
    )
    op.create_table(
        "flushes",
        Column("pick_id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.PrimaryKeyConstraint("pick_id"),
    )
    op.create_table(
        "origins",
        Column("id", SERIAL, nullable=False),
        Column("event_id", sa.Text, nullable=False),
        Column("created_s", sa.Double, nullable=False),
        Column("time_s", sa.Double, nullable=False),
        Column("latitude", sa.Double, nullable=False),
        Column("longitude", sa.Double, nullable=False),
        Column("depth_km", sa.Double, nullable=False),
        Column("depth_min_km", sa.Double, nullable=False),
        Column("depth_max_km", sa.Double, nullable=False),
        Column("semi_major_km", sa.Double, nullable=False),
        Column("semi_minor_km", sa.Double, nullable=False),
        Column("major_azimuth_deg", sa.Double, nullable=False),
        Column("p_shallow", sa.Double, nullable=False),
        Column("threshold_km", sa.Double, nullable=False),
        Column("azimuthal_gap_deg", sa.Double, nullable=False),
        Column("misfit", sa.Double, nullable=False),
        Column("mb", sa.Double),
        Column("screen", sa.Text, nullable=False),
        Column("explanation", sa.Text, nullable=False),
        Column("method", sa.Text, nullable=False),
        Column("earth_model", sa.Text, nullable=False),
        Column("depth_fixed", sa.Boolean(), nullable=False),
        Column("second_minimum", sa.Boolean(), nullable=False),
        Column("n_defining", sa.Integer(), nullable=False),
        Column("n_rejected", sa.Integer(), nullable=False),
        Column("n_stations", sa.Integer(), nullable=False),
        Column("evaluations", sa.Integer(), nullable=False),
        Column("evidence", sa.JSON(), nullable=False),
        Column("characterization", sa.JSON(none_as_null=True)),
        Column("posterior", sa.LargeBinary()),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("origins_by_event_id", "origins", ["event_id"])
    op.create_table(
        "picks",
        Column("id", SERIAL, nullable=False),
        Column("network", sa.Text, nullable=False),
        Column("station", sa.Text, nullable=False),
        Column("location", sa.Text, nullable=False),
        Column("channel", sa.Text, nullable=False),
        Column("phase", sa.Text, nullable=False),
        Column("time_s", sa.Double, nullable=False),
        Column("received_s", sa.Double, nullable=False),
        Column("time_error_s", sa.Double),
        Column("snr", sa.Double),
        Column("amplitude_nm", sa.Double),
        Column("period_s", sa.Double),
        Column("backazimuth_deg", sa.Double),
        Column("backazimuth_error_deg", sa.Double),
        Column("slowness_s_deg", sa.Double),
        Column("slowness_error_s_deg", sa.Double),
        Column("time_ms", sa.BigInteger(), nullable=False),
        Column("associated", sa.Boolean(), server_default=sa.false(), nullable=False),
        sa.PrimaryKeyConstraint("id"),
        sa.UniqueConstraint("time_ms", "station", "network", "location", "channel", name="picks_key"),
        sqlite_autoincrement=True,
    )
    op.create_index(
        "picks_unassociated",
        "picks",
        ["time_ms"],
        sqlite_where=sa.text("associated = 0"),
        postgresql_where=sa.text("NOT associated"),
    )
    op.create_table(
        "positions",
        Column("server", sa.Text, nullable=False),
        Column("station", sa.Text, nullable=False),
        Column("state", sa.JSON(), nullable=False),
        sa.PrimaryKeyConstraint("server", "station"),
    )
    op.create_table(
        "alerts",
        Column("id", SERIAL, nullable=False),
        Column("alert_id", sa.Text, nullable=False),
        Column("event_id", sa.Text, nullable=False),
        Column("origin_id", SERIAL),
        Column("created_s", sa.Double, nullable=False),
        Column("kind", sa.Text, nullable=False),
        Column("severity", sa.Text, nullable=False),
        Column("reason", sa.Text, nullable=False),
        Column("event_status", sa.Text, nullable=False),
        Column("event_reason", sa.Text, nullable=False),
        Column("successor_id", sa.Text),
        sa.ForeignKeyConstraint(
            ["origin_id"],
            ["origins.id"],
        ),
        sa.PrimaryKeyConstraint("id"),
    )
    op.create_index("alerts_by_alert_id", "alerts", ["alert_id"], unique=True)
    op.create_index("alerts_by_created_s", "alerts", ["created_s"])
    op.create_index("alerts_by_event_id", "alerts", ["event_id"])
    op.create_table(
        "arrivals",
        Column("origin_id", SERIAL, nullable=False),
        Column("ordinal", sa.Integer(), nullable=False),
        Column("pick_id", SERIAL, nullable=False),
        Column("phase", sa.Text, nullable=False),
        Column("rejection", sa.Text, nullable=False),
        Column("distance_deg", sa.Double, nullable=False),
        Column("azimuth_deg", sa.Double, nullable=False),
        Column("weight", sa.Double, nullable=False),
        Column("residual_s", sa.Double),
        Column("backazimuth_residual_deg", sa.Double),
        Column("slowness_residual_s_deg", sa.Double),
        Column("mb", sa.Double),
        sa.ForeignKeyConstraint(
            ["origin_id"],
            ["origins.id"],
        ),
        sa.ForeignKeyConstraint(
            ["pick_id"],
            ["picks.id"],
        ),
        sa.PrimaryKeyConstraint("origin_id", "ordinal"),
        sqlite_with_rowid=False,
    )
    op.create_index("arrivals_by_pick_id", "arrivals", ["pick_id"])
    op.create_table(
        "events",
        Column("event_id", sa.Text, nullable=False),
        Column("status", sa.Text, nullable=False),
        Column("reason", sa.Text, nullable=False),
        Column("successor_id", sa.Text),
        Column("origin_id", SERIAL),
        Column("last_alert", SERIAL),
        Column("revision", sa.BigInteger(), nullable=False),
        Column("updated_s", sa.Double, nullable=False),
        Column("time_s", sa.Double),
        Column("latitude", sa.Double),
        Column("longitude", sa.Double),
        Column("depth_km", sa.Double),
        Column("mb", sa.Double),
        Column("screen", sa.Text),
        sa.ForeignKeyConstraint(
            ["last_alert"],
            ["alerts.id"],
        ),
        sa.ForeignKeyConstraint(
            ["origin_id"],
            ["origins.id"],
        ),
        sa.PrimaryKeyConstraint("event_id"),
    )
    op.create_index("events_by_depth_km", "events", ["depth_km"])
    op.create_index("events_by_latitude_longitude", "events", ["latitude", "longitude"])
    op.create_index("events_by_mb_time_s", "events", ["mb", "time_s"], postgresql_ops={"mb": "NULLS FIRST"})
    op.create_index("events_by_revision", "events", ["revision"], unique=True)
    op.create_index("events_by_screen_time_s", "events", ["screen", "time_s"])
    op.create_index("events_by_time_s", "events", ["time_s"])
    op.create_index("events_by_updated_s", "events", ["updated_s"])
    op.create_table(
        "outbox",
        Column("receiver", sa.Text, nullable=False),
        Column("alert", SERIAL, nullable=False),
        Column("attempts", sa.Integer(), server_default="0", nullable=False),
        Column("last_error", sa.Text),
        Column("delivered_s", sa.Double),
        sa.ForeignKeyConstraint(
            ["alert"],
            ["alerts.id"],
        ),
        sa.PrimaryKeyConstraint("receiver", "alert"),
    )
    op.create_index(
        "outbox_undelivered",
        "outbox",
        ["receiver", "alert"],
        sqlite_where=sa.text("delivered_s IS NULL"),
        postgresql_where=sa.text("delivered_s IS NULL"),
    )
    op.execute(VIEW.format(time=TIME[op.get_bind().dialect.name]))
