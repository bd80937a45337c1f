//! Hints to the processor's cache. Tracks and the learned site are too large for it, and are read in no order.

const LINE_BYTES: usize = 64;

/// Starts to load what will be read soon, and does not wait for it. It changes no result.
#[inline(always)]
pub fn prefetch<T: ?Sized>(item: &T) {
    let start = std::ptr::from_ref(item).cast::<u8>();
    let into_line = start.addr() % LINE_BYTES;
    for line in 0..(into_line + size_of_val(item)).div_ceil(LINE_BYTES) {
        branches::prefetch_read_data::<u8, 0>(start.wrapping_add(line * LINE_BYTES));
    }
}
