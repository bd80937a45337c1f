//! `fogwarn serve`

use anyhow::Result;
use tracing::info;

use crate::node::signals::Stop;
use crate::node::{self, Node, logging};
use crate::settings::Sources;

pub fn run(sources: &Sources) -> Result<()> {
    let settings = sources.load()?.settings;
    let _flush = logging::start(&settings.log)?;
    node::exit_on_panic();
    super::block_on(async {
        let mut stop = Stop::new()?;
        let node = Node::start(&settings)?;
        stop.requested().await;
        drop(node);
        info!("stopped");
        Ok(())
    })
}
