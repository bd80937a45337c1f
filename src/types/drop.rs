//! Every way that input or output can be discarded.

super::label::labelled! {
    /// Why something was discarded; the `reason` label of `fogwarn_dropped_total`.
    DropReason {
        /// The kernel's UDP buffer was full.
        KernelBuffer = "kernel_buffer",
        /// A socket could not be read.
        ReceiveError = "receive_error",
        /// The sender is outside `uplink.allow`.
        NotAllowed = "not_allowed",
        /// A TCP connection was closed to make room for a new one.
        ConnectionLimit = "connection_limit",
        /// A TCP peer took too long over one message.
        FrameTimeout = "frame_timeout",
        /// The message is longer than the limit.
        Oversized = "oversized",
        /// The message ends before its own lengths say it does.
        Truncated = "truncated",
        /// The bytes are no valid message.
        Malformed = "malformed",
        /// A layout or a version that is not understood.
        Unsupported = "unsupported",
        /// A valid uplink with no status in it.
        Empty = "empty",
        /// The status has no latitude or no longitude.
        NoPosition = "no_position",
        /// A reading is NaN or infinite.
        NotFinite = "not_finite",
        /// The latitude or longitude is not on Earth.
        ImpossiblePosition = "impossible_position",
        /// No road vehicle is that fast.
        ImpossibleSpeed = "impossible_speed",
        /// The queue to the engine was full.
        QueueFull = "queue_full",
        /// The vehicle is beyond `node.range_m`.
        OutOfRange = "out_of_range",
        /// The same status was heard before.
        Duplicate = "duplicate",
        /// A newer status of this vehicle was heard first.
        OutOfOrder = "out_of_order",
        /// The status spent too long on its way.
        Stale = "stale",
        /// A new vehicle was refused: the table is full and its sender holds the most.
        TableFull = "table_full",
        /// A vehicle was forgotten to make room for another sender's.
        Displaced = "displaced",
        /// A vehicle was not tested against all its neighbours in a slot.
        WorkCap = "work_cap",
        /// A warning was overtaken by a newer one, or expired, before it could be sent.
        DownlinkStale = "downlink_stale",
        /// A warning's TCP connection was gone.
        DownlinkClosed = "downlink_closed",
        /// The kernel refused a warning's datagram.
        DownlinkError = "downlink_error",
        /// A warning for a vehicle that was heard by radio, with no `radio.send_to`.
        NoRsu = "no_rsu",
        /// A broadcast was over the rate limit.
        BroadcastLimit = "broadcast_limit",
        /// A packet was not recorded, because the disk is too slow.
        RecorderSlow = "recorder_slow",
        /// A packet was not recorded, because the disk is full or failing.
        RecorderError = "recorder_error",
        /// An HTTP connection was closed to make room for a new one.
        HttpLimit = "http_limit",
        /// A log line was dropped, because the log is not being read.
        LogFull = "log_full",
        /// A captured radio frame failed its checksum.
        BadChecksum = "bad_checksum",
        /// A warning is of a sort that `radio.broadcast` does not name.
        NotBroadcast = "not_broadcast",
        /// An object comes from one sensor too many.
        SensorLimit = "sensor_limit",
        /// A junction, or a lane of one, is one too many.
        SignalLimit = "signal_limit",
        /// Something did not get into the history: there was too much, or the disk is slow or failing.
        HistoryLimit = "history_limit",
        /// A status was not shared with the neighbours, or theirs was not taken: the fleet is down, slow or too much.
        FleetLimit = "fleet_limit",
        /// A neighbour is broadcasting the same warning.
        LeftToNeighbour = "left_to_neighbour",
    }
}

impl std::error::Error for DropReason {}
