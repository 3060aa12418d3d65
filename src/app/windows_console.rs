//! gripwork is a console program, so that its subcommands print and scripts wait for them.
//! Started by a double click, it is given a console that nobody wants.

#![allow(unsafe_code)]

#[link(name = "kernel32")]
unsafe extern "system" {
    fn GetConsoleProcessList(process_ids: *mut u32, capacity: u32) -> u32;
    safe fn FreeConsole() -> i32;
}

/// Closes the console unless a shell shares it.
pub fn close_if_ours_alone() {
    let mut process_ids = [0; 2];
    // SAFETY: the pointer is to as many ids as the capacity says.
    let sharing = unsafe { GetConsoleProcessList(process_ids.as_mut_ptr(), 2) };
    if sharing == 1 {
        FreeConsole();
    }
}
