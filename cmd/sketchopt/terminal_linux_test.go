package main

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"reflect"
	"strings"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// newTerminal returns a pseudo-terminal, and what is sent to its screen.
func newTerminal(t *testing.T) (terminal *os.File, screen *bufio.Reader) {
	t.Setenv("TERM", "xterm")
	control, err := os.OpenFile("/dev/ptmx", os.O_RDWR|unix.O_NOCTTY, 0)
	if err != nil {
		t.Skip(err)
	}
	t.Cleanup(func() { control.Close() })
	number, err := unix.IoctlGetInt(int(control.Fd()), unix.TIOCGPTN)
	if err == nil {
		err = unix.IoctlSetPointerInt(int(control.Fd()), unix.TIOCSPTLCK, 0)
	}
	if err == nil {
		terminal, err = os.OpenFile(fmt.Sprint("/dev/pts/", number), os.O_WRONLY|unix.O_NOCTTY, 0)
	}
	if err != nil {
		t.Skip(err)
	}
	return terminal, bufio.NewReader(control)
}

func TestALongSolveShowsOnATerminal(t *testing.T) {
	inMonths(t)
	terminal, screen := newTerminal(t)
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	defer cancel()
	go func() {
		run(ctx, strings.Fields("fit --method ihs --safeguard none --step 1e-9 --max-iter 100000000 all.csv"), io.Discard, terminal)
		terminal.Close()
	}()
	for line := ""; !strings.Contains(line, "solving: round"); {
		var err error
		line, err = screen.ReadString('\r')
		if err != nil {
			t.Fatal("the solve was never shown: ", err)
		}
	}
	cancel()
	if rest, _ := io.ReadAll(screen); !strings.HasSuffix(string(rest), "    \rsketchopt: interrupted\r\n") {
		t.Errorf("the bar was not erased: %q", rest)
	}
}

func TestATerminalChangesNoAnswer(t *testing.T) {
	inFolder(t)
	terminal, _ := newTerminal(t)
	defer terminal.Close()
	for _, args := range []string{"plane.csv", "--method ihs plane.csv", "--model lasso --lambda 1 plane.csv"} {
		var (
			stdout strings.Builder
			got    report
		)
		run(t.Context(), strings.Fields("fit --json "+args), &stdout, terminal)
		err, want := json.Unmarshal([]byte(stdout.String()), &got), fitJSON(t, exitDone, strings.Fields(args)...)
		got.Seconds = want.Seconds
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s: got %+v, want %+v: %v", args, got, want, err)
		}
	}
}
