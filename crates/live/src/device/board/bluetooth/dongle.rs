//! Finding a device through a BLED112 dongle, and switching its notifications on.

use std::time::Duration;

use super::super::Board;
use super::bgapi::{self, Frame};
use super::{Handles, Peripheral, Profile};
use gripwork_signal::base::{Error, Result};

const ANSWER: Duration = Duration::from_secs(2);
/// For whatever goes over the air.
const OVER_THE_AIR: Duration = Duration::from_secs(4);
const REOPEN_AFTER: Duration = Duration::from_millis(500);
const REOPEN_ATTEMPTS: usize = 8;
const NOTIFICATION_SWITCH: [u8; 2] = 0x2902u16.to_le_bytes();

/// The handle for commands, and that of each notification with its switch.
type Attributes = (u16, Vec<(u16, u16)>);

impl Peripheral {
    pub(super) async fn through_dongle(board: &Board, profile: &'static Profile) -> Result<Self> {
        let mut device = Self::reset(board, profile).await?;
        let address = device.find(board.known_as.as_deref()).await?;
        let connection = device.link_to(address).await?;
        let (commands, notifications) = match profile.handles {
            Handles::InService(service) => device.look_up(connection, service).await?,
            Handles::Fixed {
                commands,
                notifications,
            } => {
                let with_switch = notifications.iter().map(|&handle| (handle, handle + 1));
                (commands, with_switch.collect())
            }
        };
        for (handle, switch) in notifications {
            let switch_on = bgapi::write(connection, switch, &[1, 0]);
            device.procedure(&switch_on).await?;
            device.handles.push(handle);
        }
        device.command_target = Some((connection, commands));
        Ok(device)
    }

    /// Ends whatever an earlier program left running. The port vanishes while the dongle restarts.
    async fn reset(board: &Board, profile: &'static Profile) -> Result<Self> {
        board.open()?.write(&bgapi::command(bgapi::RESET, &[0]))?;
        let mut attempts = 0;
        let mut link = loop {
            board.wait(REOPEN_AFTER).await;
            attempts += 1;
            match board.open() {
                Err(_) if attempts < REOPEN_ATTEMPTS => {}
                outcome => break outcome?,
            }
        };
        link.drain().await?;
        Ok(Self::on(link, profile))
    }

    /// Takes the name of the first device that suits, and gives its address.
    async fn find(&mut self, known_as: Option<&str>) -> Result<[u8; 7]> {
        const ALL_DEVICES: u8 = 2;
        let (profile, stop) = (self.profile, bgapi::command(bgapi::END_PROCEDURE, &[]));
        self.call(&bgapi::command(bgapi::SCAN, &[ALL_DEVICES]))
            .await?;
        self.link.farewell = vec![stop.clone()];
        let suitable = |frame| {
            let Frame::Advertisement { address, items } = frame else {
                return None;
            };
            let name = profile.recognise(
                &bgapi::advertised_name(&items).unwrap_or_default(),
                &format!("{:02X}{:02X}", address[1], address[0]),
                |service| memchr::memmem::find(&items, &service.to_le_bytes()).is_some(),
            )?;
            (known_as.is_none_or(|known| known == name)).then_some((address, name))
        };
        let found = self.wait(OVER_THE_AIR, suitable).await?;
        self.call(&stop).await?;
        let (address, name) = found.ok_or_else(|| {
            Error::device(format!(
                "The dongle is there, but {}",
                profile.not_heard("")
            ))
        })?;
        self.name = name;
        Ok(address)
    }

    /// Gives the number of the connection.
    async fn link_to(&mut self, address: [u8; 7]) -> Result<u8> {
        let parameters = self.profile.link_parameters.map(u16::to_le_bytes);
        let payload = [&address[..], parameters.as_flattened()].concat();
        self.call(&bgapi::command(bgapi::CONNECT, &payload)).await?;
        let connection = self
            .expect(|frame| match frame {
                Frame::Connected { connection } => Some(connection),
                _ => None,
            })
            .await?;
        self.link.farewell = vec![bgapi::command(bgapi::DISCONNECT, &[connection])];
        Ok(connection)
    }

    async fn look_up(&mut self, connection: u8, service: u16) -> Result<Attributes> {
        const EVERY_PRIMARY_SERVICE: [u8; 7] = [1, 0, 0xFF, 0xFF, 2, 0x00, 0x28];
        let profile = self.profile;
        let list = |message, what: &[u8]| bgapi::command(message, &[&[connection], what].concat());
        let services = self
            .procedure(&list(bgapi::LIST_SERVICES, &EVERY_PRIMARY_SERVICE))
            .await?;
        let range = services.into_iter().find_map(|frame| match frame {
            Frame::Service { handles, uuid } if uuid == service.to_le_bytes() => Some(handles),
            _ => None,
        });
        let range = range.ok_or_else(|| profile.lacks_service())?;
        let attributes = self
            .procedure(&list(bgapi::LIST_ATTRIBUTES, &range))
            .await?;
        let find = |wanted: &[u8], after: u16| {
            let handle = attributes.iter().find_map(|frame| match frame {
                Frame::Attribute { handle, uuid } if uuid == wanted && *handle > after => {
                    Some(*handle)
                }
                _ => None,
            });
            handle.ok_or_else(|| profile.lacks_service())
        };
        let with_switch = |uuid: &u128| {
            let handle = find(&uuid.to_le_bytes(), 0)?;
            Ok((handle, find(&NOTIFICATION_SWITCH, handle)?))
        };
        let notifications: Result<_> = profile.notifications.iter().map(with_switch).collect();
        Ok((find(&profile.commands.to_le_bytes(), 0)?, notifications?))
    }

    /// The first frame that `pick` takes, from a device that must not stay silent.
    async fn expect<T>(&mut self, pick: impl FnMut(Frame) -> Option<T>) -> Result<T> {
        self.wait(OVER_THE_AIR, pick).await?.ok_or_else(|| {
            Error::device(format!(
                "The {} stopped answering. Move it closer to its dongle and try again.",
                self.profile.title
            ))
        })
    }

    /// Runs a GATT procedure to its end, and gives the events that came meanwhile.
    pub(super) async fn procedure(&mut self, command: &[u8]) -> Result<Vec<Frame>> {
        self.call(command).await?;
        let mut events = Vec::new();
        let result = self
            .expect(|frame| match frame {
                Frame::Completed { result } => Some(result),
                event => {
                    events.push(event);
                    None
                }
            })
            .await?;
        self.check(result).map(|()| events)
    }

    /// Sends a command and waits for its response. Events that overtake it are kept for later.
    async fn call(&mut self, command: &[u8]) -> Result<()> {
        self.frames.clear();
        self.link.write(command)?;
        let mut overtaking = Vec::new();
        let result = self
            .wait(ANSWER, |frame| match frame {
                Frame::Response { to, result } if to == command[2..4] => Some(result),
                event => {
                    overtaking.push(event);
                    None
                }
            })
            .await?;
        self.frames = overtaking
            .into_iter()
            .chain(self.frames.drain(..))
            .collect();
        self.check(result.ok_or_else(|| {
            let expected = format!("a {}'s dongle", self.profile.title);
            self.link
                .not_recognised(&expected, "Choose the port of the BLED112.")
        })?)
    }

    fn check(&self, result: u16) -> Result<()> {
        const INVALID_HANDLE: u16 = 0x0401;
        const WRITE_NOT_PERMITTED: u16 = 0x0403;
        match result {
            0 => Ok(()),
            INVALID_HANDLE | WRITE_NOT_PERMITTED => Err(self.profile.lacks_service()),
            code => Err(Error::device(format!(
                "The {}'s dongle reports error {code:#06x}. Plug it in again, and restart the device.",
                self.profile.title
            ))),
        }
    }
}
