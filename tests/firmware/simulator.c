// An Arduino Uno in simavr, driven by `uno.py`.
//
// Commands on standard input, one a line: `run MICROSECONDS`, `send BYTE`, `pin PIN LEVEL`,
// `analog CHANNEL MILLIVOLTS` and `reset`. While it runs it prints `MICROSECONDS pin PIN LEVEL`
// and `MICROSECONDS byte BYTE 0`, and at the end `MICROSECONDS done LOWEST_STACK_ADDRESS CRASHED`.

#include <avr_adc.h>
#include <avr_ioport.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_elf.h>
#include <stdio.h>
#include <string.h>

enum { CYCLES_PER_US = 16, DIGITAL_PINS = 14 };

static avr_t *avr;
static unsigned lowest_stack = 0xFFFF;

static void report(const char *what, unsigned first, unsigned second) {
  printf("%.2f %s %u %u\n", (double)avr->cycle / CYCLES_PER_US, what, first, second);
}

static void on_pin(avr_irq_t *irq, uint32_t level, void *pin) {
  (void)irq;
  report("pin", (size_t)pin, level & 1);
}

static void on_byte(avr_irq_t *irq, uint32_t byte, void *unused) {
  (void)irq, (void)unused;
  report("byte", byte, 0);
}

static avr_irq_t *pin_irq(unsigned pin) {
  return avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ((pin < 8 ? 'D' : 'B')), pin % 8);
}

static avr_irq_t *uart_irq(int which) { return avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), which); }

static void run(unsigned long microseconds) {
  const avr_cycle_count_t end = avr->cycle + microseconds * CYCLES_PER_US;
  int state = cpu_Running;
  while (avr->cycle < end && state != cpu_Done && state != cpu_Crashed) {
    state = avr_run(avr);
    // The stack pointer's two bytes are written one after the other, with interrupts off.
    const unsigned stack = avr->data[R_SPL] | avr->data[R_SPH] << 8;
    if (avr->sreg[S_I] && !avr->interrupt_state && stack < lowest_stack) lowest_stack = stack;
  }
  report("done", lowest_stack, state == cpu_Crashed);
  fflush(stdout);
}

// By default simavr echoes serial output, and sleeps in real time when the port is polled.
static void quieten_uart(void) {
  uint32_t flags = 0;
  avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &flags);
}

static void obey(const char *command, unsigned long first, unsigned long second) {
  if (!strcmp(command, "run")) run(first);
  if (!strcmp(command, "send")) avr_raise_irq(uart_irq(UART_IRQ_INPUT), first);
  if (!strcmp(command, "pin")) avr_raise_irq(pin_irq(first), second);
  if (!strcmp(command, "analog")) avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, first), second);
  if (!strcmp(command, "reset")) {
    avr_reset(avr);
    quieten_uart();
  }
}

int main(int count, char **arguments) {
  static elf_firmware_t firmware;
  avr = avr_make_mcu_by_name("atmega328p");
  if (count != 2 || !avr || elf_read_firmware(arguments[1], &firmware)) return 1;
  avr_init(avr);
  avr_load_firmware(avr, &firmware);
  avr->frequency = CYCLES_PER_US * 1000000;
  avr->vcc = avr->avcc = avr->aref = 5000;
  quieten_uart();
  avr_irq_register_notify(uart_irq(UART_IRQ_OUTPUT), on_byte, NULL);
  for (size_t pin = 2; pin < DIGITAL_PINS; pin++) avr_irq_register_notify(pin_irq(pin), on_pin, (void *)pin);

  char line[80], command[16];
  while (fgets(line, sizeof line, stdin)) {
    unsigned long first = 0, second = 0;
    if (sscanf(line, "%15s %lu %lu", command, &first, &second) > 0) obey(command, first, second);
  }
  return 0;
}
