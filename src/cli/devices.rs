//! `gripwork devices`.

use super::terminal;
use gripwork_live::device::find_devices;
use gripwork_signal::base::Result;

/// Each line has what `--source` takes, a tab, and a name. A port of unknown use stands alone.
pub fn run() -> Result<()> {
    let findings = terminal::with_progress_bar(find_devices)?;
    for device in &findings.devices {
        let source = (device.spec()).map_or(device.address.clone(), |spec| spec.to_string());
        // A name is someone else's text, and must not break the line or reach the terminal as a code.
        let [source, label] =
            [&source, &device.label].map(|text| text.replace(char::is_control, " "));
        terminal::print(|output| writeln!(output, "{source}\t{label}"))?;
    }
    findings.notes.iter().for_each(terminal::tell);
    if findings.devices.is_empty() {
        terminal::tell("No device was found. Plug it in or switch it on, and try again.");
    }
    Ok(())
}
