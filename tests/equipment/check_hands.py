"""Each hand's own client drives its emulator, and then gripwork does."""

import contextlib
import json
import signal
import tempfile
import time
from functools import partial

import pyfirmata2
import scservo_sdk
import serial
from hand_emulators import Ability, Amazing, Firmata
from lsl_peers import running, train_on_the_simulated_arm
from source_trials import run_trials, wait_until

# Importing the package writes a file into the current folder.
with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
    with open("config.py", "w") as config:
        config.write("write_log = velocity_warning = False\n")
    from ah_wrapper import ah_api, ah_parser, ppp_stuffing

SIMULATED = ["run", "model.json", "--source", "sim:emg", "--channels", 4]
# The open and the closed angles that the manual gives.
ENDS = {
    Firmata: [dict.fromkeys(range(8, 13), angle) for angle in (45, 135)],
    Amazing: [dict(enumerate(pair * 4, 1)) for pair in ([-35, 35], [90, -90])],
    Ability: [dict(enumerate(it, 1)) for it in ([0] * 6, [90] * 4 + [60, -50])],
}


def pyfirmata_drives_the_emulator(_):
    hand = Firmata()
    board = pyfirmata2.Arduino(hand.port)
    board.servo_config(9, angle=10)
    board.digital[9].write(170)
    board.sp.write(bytes([pyfirmata2.REPORT_VERSION]))
    board.iterate()
    wait_until(lambda: hand.moves == {9: [10, 170]})
    assert (board.firmata_version, hand.pulses_us) == ((2, 5), {9: (544, 2400)})
    hand.reset()
    board.iterate(), board.iterate()
    assert board.firmware == "Std"


def feetech_drives_the_emulator(_):
    hand = Amazing()
    port = scservo_sdk.PortHandler(hand.port)
    assert port.openPort()
    bus = scservo_sdk.scscl(port)
    # The client waits for milliseconds, which is too short for a busy computer.
    port.setPacketTimeout = lambda _: port.setPacketTimeoutMillis(20_000)
    for servo, count in [(1, 818), (2, 203)]:
        assert bus.write1ByteTxRx(servo, scservo_sdk.SCSCL_TORQUE_ENABLE, 1) == (0, 0)
        bus.SyncWritePos(servo, count, 0, 0)
    bus.groupSyncWrite.txPacket()
    assert bus.ReadPos(2) == (203, 0, 0) and hand.angles() == {1: 90, 2: -90}


def psyonic_drives_the_emulator(_):
    hand, unstuffer = Ability(), ppp_stuffing.PPPUnstuff()
    # The count of the first angle needs stuffing.
    angles = [(0x197E + 0.5) * 150 / 32767, 40, 50, 60, 70, -80]
    with serial.Serial(hand.port, 460_800, timeout=20) as port:
        port.write(ah_api.create_pos_msg(2, angles))
        while not (frame := unstuffer.unstuff_byte(port.read(1)[0])):
            pass
    reported = [round(angle) for angle in ah_parser.parse_packet(frame).pos]
    assert reported == [30, 40, 50, 60, 70, -80] == list(hand.angles().values())


def keep_armed_until(program, condition):
    """A busy computer can starve gripwork, which then rightly disarms the hand."""

    def is_met():
        print("arm", file=program.stdin, flush=True)
        time.sleep(0.1)
        return condition()

    wait_until(is_met)


def follows_and_is_left_open(make, bench):
    train_on_the_simulated_arm(bench)
    hand, (opened, closed) = make(), ENDS[make]
    with running(bench, *SIMULATED, "--hand", hand.spec) as program:
        keep_armed_until(program, lambda: hand.angles() == closed)
        program.send_signal(signal.SIGINT)
        assert program.wait(60) == 0 or "disarmed" in program.told.read_text()
        wait_until(lambda: hand.angles() == opened)
    told = program.told.read_text()
    assert told.index("no watchdog") < told.index("is armed"), told
    for servo, moves in hand.moves.items():
        low, high = sorted([opened[servo], closed[servo]])
        assert round(moves[0]) == opened[servo]
        assert low <= round(min(moves)) and round(max(moves)) <= high


def is_opened_and_disarmed_after_a_silence(make, bench):
    train_on_the_simulated_arm(bench)
    hand, (opened, closed) = make(), ENDS[make]
    with running(bench, *SIMULATED, "--hand", hand.spec) as program:
        keep_armed_until(program, lambda: hand.angles() == closed)
        hand.is_deaf = True
        wait_until(lambda: "stopped answering" in program.told.read_text())
        hand.is_deaf = False
        wait_until(lambda: hand.angles() == opened)
        program.send_signal(signal.SIGINT)
        assert program.wait(60) == 1


def a_set_up_gives_a_wrist_and_a_reset_disarms(bench):
    train_on_the_simulated_arm(bench)
    servos = [
        {"id": 3, "joint": "grip", "open_deg": 150, "closed_deg": 50},
        {"id": 44, "joint": "wrist_rotation", "open_deg": 30, "closed_deg": 130},
    ]
    setup = {"format_version": 1, "hand": "firmata", "servos": servos}
    (bench.folder / "hand.json").write_text(json.dumps(setup))
    hand = Firmata()
    words = [*SIMULATED, "--hand", hand.spec, "--hand-setup", "hand.json"]
    options = ["--map", "open=pronation", "--limits", "0-50"]
    with running(bench, *words, *options) as program:
        keep_armed_until(program, lambda: hand.angles().get(44) == 130)
        keep_armed_until(program, lambda: hand.angles()[3] == 100)
        hand.reset()
        wait_until(lambda: "was reset" in program.told.read_text())
        wait_until(lambda: hand.angles() == {3: 150, 44: 80})
    assert min(hand.moves[3]) == 100

    servos[0]["closed_deg"] = 400
    (bench.folder / "hand.json").write_text(json.dumps(setup))
    assert "from 0 to 180" in bench.run(*words, succeeds=False).stderr


def a_missing_hand_or_servo_is_named(bench):
    train_on_the_simulated_arm(bench)
    incomplete, deaf = Amazing(ids=[1, 2, 3, 4, 6, 7, 8]), Firmata()
    deaf.is_deaf = True
    for spec, words in [
        (incomplete.spec, "from servo 5."),
        (deaf.spec, "StandardFirmata"),
        (f"ability:{deaf.port}", "We46"),
    ]:
        assert words in bench.run(*SIMULATED, "--hand", spec, succeeds=False).stderr
    assert not incomplete.moves


TRIALS = [
    a_missing_hand_or_servo_is_named,
    a_set_up_gives_a_wrist_and_a_reset_disarms,
    pyfirmata_drives_the_emulator,
    feetech_drives_the_emulator,
    psyonic_drives_the_emulator,
]
run_trials(
    {trial.__name__: trial for trial in TRIALS}
    | {
        f"{make.name}: {trial.__name__}": partial(trial, make)
        for make in ENDS
        for trial in (follows_and_is_left_open, is_opened_and_disarmed_after_a_silence)
    }
)
