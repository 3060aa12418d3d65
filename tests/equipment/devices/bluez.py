"""Enough of BlueZ to offer GATT devices, on a D-Bus of its own."""

import asyncio
import contextlib
import importlib.util
import subprocess
import threading
from pathlib import Path
from types import SimpleNamespace

from dbus_fast import Message, MessageType, Variant
from dbus_fast.aio import MessageBus

from . import myo
from .base import TICK_S

ADAPTER = "/org/bluez/hci0"
PROPERTIES = "org.freedesktop.DBus.Properties"
SHARED = Path(__file__).parents[4] / "shared"
CONFIGURATION = """<busconfig>
<listen>unix:path={socket}</listen><auth>EXTERNAL</auth>
<policy context="default">
<allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy>
</busconfig>"""


@contextlib.contextmanager
def private_bus(folder):
    """Gives the bus's address."""
    file = folder / "bus.conf"
    file.write_text(CONFIGURATION.format(socket=folder / "bus"))
    command = ["dbus-daemon", f"--config-file={file}", "--nofork", "--print-address"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as daemon:
        try:
            yield daemon.stdout.readline().strip()
        finally:
            daemon.terminate()


class RadioMyo(myo.Myo):
    source, advertised_name, advertised_services = (
        "myo:ble",
        "Ann's band",
        (myo.uuid(1),),
    )

    def __init__(self, address=myo.ADDRESS, **faults):
        super().__init__(**faults)
        self.address = address
        emg = {
            handle: myo.uuid(0x105 + 0x100 * turn)
            for turn, handle in enumerate(myo.EMG)
        }
        self.services = {
            myo.uuid(1): {myo.COMMANDS: myo.uuid(0x401)},
            myo.uuid(2): {myo.MOTION: myo.uuid(0x402)},
            myo.uuid(5): emg,
        }
        self.command_handle, self.command_flag = myo.COMMANDS, "write"

    def poll(self):
        return [
            value
            for sample in self.due_samples()
            for value in self.notifications(
                sample - self.first, self.counts_of(sample).tolist()
            )
        ]

    def break_link(self):
        self.disconnect()


class RadioGanglion:
    """The board of the shared Ganglion emulator, without its dongle."""

    source, address, advertised_services = "ganglion:ble", "C0:00:00:00:A1:B2", ()
    command_handle, command_flag = 2, "write-without-response"

    def __init__(self, csv=None):
        file = SHARED / "emulators/ganglion_emulator.py"
        spec = importlib.util.spec_from_file_location("ganglion_emulator", file)
        spec.loader.exec_module(emulator := importlib.util.module_from_spec(spec))
        options = {"firmware": 3, "handle_base": 1, "speed": 1, "drop_every": 0}
        self.board = emulator.Dongle(
            SimpleNamespace(csv=csv, disconnect_after=0, **options)
        )
        self.board.notify = lambda packet: self.packets.append((1, packet))
        self.advertised_name = self.board.name.decode()
        uuids = {n: f"2d30c08{n + 1}-f39f-4ce6-923f-3484ea480596" for n in (1, 2)}
        self.services = {"0000fe84-0000-1000-8000-00805f9b34fb": uuids}
        self.packets, self.subscribed, self.is_connected = [], set(), False

    def command(self, data):
        self.board.board_command(data.decode())

    def poll(self):
        self.board.tick()
        packets, self.packets = self.packets, []
        return packets if self.subscribed else []

    def disconnect(self):
        self.is_connected = False
        self.subscribed.clear()

    def is_as_found(self):
        return self.board.activity is None and not self.is_connected


class Bluez(threading.Thread):
    """`absent` devices are remembered from earlier, as BlueZ does, but are not heard."""

    def __init__(
        self, bus_address, devices, absent=(), is_powered=True, has_adapter=True
    ):
        super().__init__(daemon=True)
        self.bus_address, self.devices = bus_address, {}
        self.is_ready, self.is_closed = threading.Event(), False
        self.objects, self.characteristics = {}, {}
        if has_adapter:
            texts = {
                "Address": "00:00:00:00:00:01",
                "AddressType": "public",
                "Name": "hci0",
            }
            texts |= {"Alias": "hci0", "Modalias": "usb:v1D6Bp0246d0537"}
            self.add(
                ADAPTER, "Adapter1", **texts, Powered=is_powered, Discovering=False
            )
        for device in [*absent, *devices]:
            self.add_device(device, is_heard=device in devices)

    def add(self, path, interface, **properties):
        signatures = {str: "s", bool: "b", list: "as", bytes: "ay"}
        self.objects[path] = f"org.bluez.{interface}", {
            name: value if isinstance(value, Variant) else Variant(signatures[type(value)], value)
            for name, value in properties.items()
        }  # fmt: skip

    def add_device(self, device, is_heard):
        path = f"{ADAPTER}/dev_{device.address.replace(':', '_')}"
        self.devices[path] = device
        flags = [
            "Paired",
            "Connected",
            "ServicesResolved",
            "Trusted",
            "Blocked",
            "LegacyPairing",
        ]
        self.add(
            path,
            "Device1",
            Address=device.address,
            AddressType="random",
            Name=device.advertised_name,
            Alias=device.advertised_name,
            Adapter=Variant("o", ADAPTER),
            UUIDs=list(device.advertised_services),
            **dict.fromkeys(flags, False),
            **({"RSSI": Variant("n", -55)} if is_heard else {}),
        )
        for number, (uuid, characteristics) in enumerate(device.services.items()):
            service = f"{path}/service{number:04x}"
            self.add(
                service,
                "GattService1",
                UUID=uuid,
                Primary=True,
                Device=Variant("o", path),
            )
            for handle, uuid in characteristics.items():
                self.characteristics[path, handle] = f"{service}/char{handle:04x}"
                self.add(
                    self.characteristics[path, handle],
                    "GattCharacteristic1",
                    UUID=uuid,
                    Flags=[
                        device.command_flag
                        if handle == device.command_handle
                        else "notify"
                    ],
                    Service=Variant("o", service),
                    Value=b"",
                    MTU=Variant("q", 23),
                )

    def value(self, path, name):
        return self.objects[path][1][name].value

    def change(self, path, name, value):
        interface, properties = self.objects[path]
        properties[name] = Variant(properties[name].signature, value)
        body = [interface, {name: properties[name]}, []]
        self.bus.send(
            Message.new_signal(path, PROPERTIES, "PropertiesChanged", "sa{sv}as", body)
        )

    def show_connections(self):
        for path, device in self.devices.items():
            for name in ("Connected", "ServicesResolved"):
                if self.value(path, name) != device.is_connected:
                    self.change(path, name, device.is_connected)

    def answer(self, message):
        if message.message_type != MessageType.METHOD_CALL:
            return None
        path, reply = message.path, ("", [])
        device = self.devices.get("/".join(path.split("/")[:5]))
        match message.member:
            case "GetManagedObjects":
                tree = {path: dict([entry]) for path, entry in self.objects.items()}
                reply = "a{oa{sa{sv}}}", [tree]
            case "GetAll":
                reply = "a{sv}", [self.objects[path][1]]
            case "Get":
                reply = "v", [self.objects[path][1][message.body[1]]]
            case "Set":
                self.change(path, message.body[1], message.body[2].value)
            case "Introspect":
                children = [it.rpartition("/") for it in self.objects]
                nodes = [
                    f'<node name="{name}"/>'
                    for above, _, name in children
                    if above == path
                ]
                reply = "s", [f"<node>{''.join(nodes)}</node>"]
            case "StartDiscovery" | "StopDiscovery":
                self.change(path, "Discovering", message.member == "StartDiscovery")
            case "SetDiscoveryFilter":
                pass
            case "Connect" if "RSSI" in self.objects[path][1]:
                device.is_connected = True
            case "Disconnect":
                device.disconnect()
            case "StartNotify" if device.is_connected:
                device.subscribed.add(int(path[-4:], 16))
            case "WriteValue" if device.is_connected:
                is_request = message.body[1]["type"].value == "request"
                if is_request != (self.value(path, "Flags") == ["write"]):
                    return Message.new_error(
                        message, "org.bluez.Error.NotSupported", "Wrong write"
                    )
                device.command(bytes(message.body[0]))
            case _:
                return Message.new_error(
                    message, "org.bluez.Error.Failed", "Not connected"
                )
        self.show_connections()
        return Message.new_method_return(message, *reply)

    async def serve(self):
        self.bus = await MessageBus(bus_address=self.bus_address).connect()
        self.bus.add_message_handler(self.answer)
        await self.bus.request_name("org.bluez")
        self.is_ready.set()
        while not self.is_closed:
            for path, device in self.devices.items():
                for handle, value in device.poll():
                    self.change(self.characteristics[path, handle], "Value", value)
            self.show_connections()
            await asyncio.sleep(TICK_S)
        self.bus.disconnect()

    def run(self):
        asyncio.run(self.serve())

    def __enter__(self):
        self.start()
        assert self.is_ready.wait(60)
        return self

    def __exit__(self, *_):
        self.is_closed = True
        self.join()
