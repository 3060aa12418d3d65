//! All that touches `btleplug`: scanning, connecting, and passing values and commands on.

use std::pin::pin;
use std::time::{Duration, Instant};

use btleplug::api::{
    Central as _, CentralState, CharPropFlags, Characteristic, Manager as _, Peripheral as _,
    ScanFilter, WriteType,
};
use btleplug::platform::{Adapter, Manager, Peripheral};
use tokio::time::{sleep, timeout};
use tokio_stream::StreamExt;

use super::Queues;
use crate::device::board::bluetooth::{Profile, bgapi};
use gripwork_signal::base::{Error, Progress, Result};

const SEARCH: Duration = Duration::from_secs(3);
const SCAN_PATIENCE: Duration = Duration::from_secs(8);
const CONNECT_PATIENCE: Duration = Duration::from_secs(20);
/// For one call to the system, or one command to the device.
const CALL_PATIENCE: Duration = Duration::from_secs(3);
const SCAN_INTERVAL: Duration = Duration::from_millis(100);
/// How long a command may wait for the thread to look at its queue.
const POLL: Duration = Duration::from_millis(20);
/// Nothing tells when an unconfirmed command has gone out, and disconnecting would drop it.
const LAST_COMMAND: Duration = Duration::from_millis(150);
/// After this much silence the system is asked whether the link still stands.
const DOUBT_AFTER: Duration = Duration::from_millis(250);

/// A device that the system knows of.
struct Sighting {
    peripheral: Peripheral,
    name: String,
    /// To this computer, perhaps by a program that has crashed. It does not advertise then.
    is_connected: bool,
}

/// The names of the devices of each profile that are in range.
pub fn search(profiles: &[&Profile], progress: &Progress) -> Result<Vec<Vec<String>>> {
    block_on(async {
        let adapter = start_scan(progress).await?;
        let look = async {
            sleep(SEARCH).await;
            let mut names = Vec::new();
            for profile in profiles {
                let found = sightings(&adapter, profile).await?;
                names.push(found.into_iter().map(|it| it.name).collect());
            }
            Ok(names)
        };
        let names = patiently(SEARCH + CALL_PATIENCE, progress, look).await;
        call(adapter.stop_scan()).await.ok();
        names?.map_err(unavailable)
    })
}

/// Returns when the link ends, for whatever reason.
pub(super) fn serve(profile: &Profile, wanted: &str, queues: &Queues) -> Result<()> {
    block_on(async {
        let adapter = start_scan(&queues.open).await?;
        let found = patiently(SCAN_PATIENCE, &queues.open, find(&adapter, profile, wanted)).await;
        call(adapter.stop_scan()).await.ok();
        let device = found?.map_err(|error| match error {
            btleplug::Error::TimedOut(_) => Error::device(format!(
                "Bluetooth is on, but {}",
                profile.not_heard(wanted)
            )),
            error => unavailable(error),
        })?;
        let outcome = relay(&device, profile, queues).await;
        call(device.peripheral.disconnect()).await.ok();
        outcome
    })
}

fn block_on<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .build();
    runtime.map_err(unavailable)?.block_on(work)
}

async fn call<T>(work: impl Future<Output = btleplug::Result<T>>) -> btleplug::Result<T> {
    let outcome = timeout(CALL_PATIENCE, work).await;
    outcome.unwrap_or(Err(btleplug::Error::TimedOut(CALL_PATIENCE)))
}

/// The outer error means that the work was cancelled.
async fn patiently<T>(
    patience: Duration,
    progress: &Progress,
    work: impl Future<Output = btleplug::Result<T>>,
) -> Result<btleplug::Result<T>> {
    let mut work = pin!(timeout(patience, work));
    loop {
        progress.check()?;
        if let Ok(outcome) = timeout(POLL, &mut work).await {
            return Ok(outcome.unwrap_or(Err(btleplug::Error::TimedOut(patience))));
        }
    }
}

fn unavailable(cause: impl std::fmt::Display) -> Error {
    let remedy = match std::env::consts::OS {
        "linux" => "Plug in an adapter and start the bluetooth service",
        "macos" => "Allow this program under Privacy & Security, Bluetooth",
        _ => "Plug in an adapter",
    };
    Error::device(format!(
        "This computer has no Bluetooth that gripwork can use. {remedy}, or use a BLED112 dongle. The system says: {cause}"
    ))
}

async fn start_scan(progress: &Progress) -> Result<Adapter> {
    let start = async {
        let adapters = Manager::new().await?.adapters().await?;
        if adapters.is_empty() {
            return Err(btleplug::Error::NotSupported("no adapter".into()));
        }
        for adapter in adapters {
            // On Linux, scanning would switch on a radio that its owner has switched off.
            if adapter.adapter_state().await? != CentralState::PoweredOff {
                adapter.start_scan(ScanFilter::default()).await?;
                return Ok(Some(adapter));
            }
        }
        Ok(None)
    };
    let adapter = patiently(SCAN_PATIENCE, progress, start).await?;
    adapter.map_err(unavailable)?.ok_or_else(|| {
        Error::device("Bluetooth is switched off. Switch it on in the computer's settings.")
    })
}

async fn sightings(adapter: &Adapter, profile: &Profile) -> btleplug::Result<Vec<Sighting>> {
    let mut found = Vec::new();
    for peripheral in adapter.peripherals().await? {
        // Other people's devices come and go during a scan.
        let Ok(Some(heard)) = peripheral.properties().await else {
            continue;
        };
        let Some(name) = profile.recognise(
            &(heard.advertisement_name.or(heard.local_name)).unwrap_or_default(),
            &peripheral.id().to_string(),
            |service| heard.services.iter().any(|uuid| uuid.as_u128() == service),
        ) else {
            continue;
        };
        let is_connected = peripheral.is_connected().await.unwrap_or(false);
        // The system also remembers devices that are long gone. Those have no signal strength.
        if heard.rssi.is_some() || is_connected {
            found.push(Sighting {
                peripheral,
                name,
                is_connected,
            });
        }
    }
    found.sort_by(|a, b| a.name.cmp(&b.name));
    Ok(found)
}

/// A device that is connected already may be recording someone else, so it is taken only by name.
async fn find(adapter: &Adapter, profile: &Profile, wanted: &str) -> btleplug::Result<Sighting> {
    let suits = |device: &Sighting| match wanted {
        "" => !device.is_connected,
        _ => device.name.to_lowercase().contains(&wanted.to_lowercase()),
    };
    loop {
        match sightings(adapter, profile).await?.into_iter().find(suits) {
            Some(device) => return Ok(device),
            None => sleep(SCAN_INTERVAL).await,
        }
    }
}

async fn relay(device: &Sighting, profile: &Profile, queues: &Queues) -> Result<()> {
    let (peripheral, title) = (&device.peripheral, profile.title);
    let failed = |error: btleplug::Error| {
        Error::device(format!(
            "The {title} was heard, but connecting failed ({error}). Move it closer, close other programs that use it, and try again."
        ))
    };
    let connect = async {
        if !device.is_connected {
            peripheral.connect().await?;
        }
        peripheral.discover_services().await?;
        peripheral.notifications().await
    };
    let connected = patiently(CONNECT_PATIENCE, &queues.open, connect).await?;
    let mut notifications = connected.map_err(failed)?;
    let characteristic = |uuid: u128| {
        let mut all = peripheral.characteristics().into_iter();
        (all.find(|it| it.uuid.as_u128() == uuid)).ok_or_else(|| profile.lacks_service())
    };
    let commands = characteristic(profile.commands)?;
    for &uuid in profile.notifications {
        call(peripheral.subscribe(&characteristic(uuid)?))
            .await
            .map_err(failed)?;
    }
    queues.outcome.try_send(Ok(device.name.clone())).ok();

    let mut sure_at = Instant::now();
    loop {
        // Looked at first, so that the commands that come with closing are still sent.
        let is_closing = queues.open.is_cancelled();
        for command in queues.commands.try_iter() {
            write(peripheral, &commands, &command)
                .await
                .map_err(failed)?;
        }
        if is_closing {
            sleep(LAST_COMMAND).await;
            return Ok(());
        }
        match timeout(POLL, notifications.next()).await {
            Ok(Some(notification)) => {
                sure_at = Instant::now();
                let mut places = profile.notifications.iter().zip(0..);
                if let Some((_, handle)) = places.find(|it| *it.0 == notification.uuid.as_u128()) {
                    // With a full queue the value is lost, which the decoder or the clock finds.
                    (queues
                        .values
                        .try_send(bgapi::value(handle, &notification.value)))
                    .ok();
                }
            }
            Err(_) if sure_at.elapsed() < DOUBT_AFTER => {}
            Err(_) if call(peripheral.is_connected()).await.unwrap_or(false) => {
                sure_at = Instant::now();
            }
            _ => return Ok(()),
        }
    }
}

async fn write(peripheral: &Peripheral, to: &Characteristic, bytes: &[u8]) -> btleplug::Result<()> {
    let kind = match to.properties.contains(CharPropFlags::WRITE) {
        true => WriteType::WithResponse,
        false => WriteType::WithoutResponse,
    };
    call(peripheral.write(to, bytes, kind)).await
}
