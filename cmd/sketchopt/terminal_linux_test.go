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
	"gonum.org/v1/gonum/mat"

	"github.com/sketchopt/sketchopt/internal/testkit/mattest"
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
	for _, args := range []string{
		"plane.csv", "--method ihs plane.csv", "--model lasso --lambda 1 plane.csv", "--target y,v plane.csv",
		"--model lasso --l1-ratio 0 --lambda 1 plane.csv", "--model ridge --l1-ratio 0.5 --lambda 1 plane.csv", "--model ridge --standardize --lambda 1 plane.csv", "--model lasso plane.csv",
	} {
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

// onScreen returns the words that a command prints on a terminal, with single spaces between them.
func onScreen(t *testing.T, args string) string {
	terminal, screen := newTerminal(t)
	status := make(chan int, 1)
	go func() {
		status <- run(t.Context(), strings.Fields(args), terminal, io.Discard)
		terminal.Close()
	}()
	text, _ := io.ReadAll(screen) // it ends with an error, once the terminal is closed
	if <-status != exitDone {
		t.Errorf("%s failed", args)
	}
	return strings.Join(strings.Fields(string(text)), " ")
}

func TestATerminalGetsAShortResult(t *testing.T) {
	t.Chdir(t.TempDir())
	// Column j is 1 in row j alone, and its target is j, so at λ = 20.5 its coefficient is j − 20.5 or
	// zero. Column 50 has other units, which make its coefficient the least.
	const n = 50
	a, b := mattest.Identity(n), mat.NewDense(n, 1, nil)
	for j := range n {
		b.Set(j, 0, float64(j+1))
	}
	a.Set(n-1, n-1, 1000)
	mattest.WriteNPY(t, "a.npy", a)
	mattest.WriteNPY(t, "b.npy", b)
	mattest.WriteNPY(t, "many.npy", mattest.Random(1, n, 7))
	const lasso = "fit --model lasso --no-intercept --rhs b.npy a.npy "
	for args, want := range map[string][]string{
		lasso + "--lambda 20.5": {
			"coefficient x50 0.0499795 x49 28.5 x48 27.5 ",
			" x31 10.5 (the largest 20 by |coefficient| × the feature's root mean square) (left out: 30, of which zero: 20; --all prints all)",
		},
		lasso + "--lambda 1e9":                    {"coefficient (all 50 are zero"},
		lasso + "--lambda-count 30":               {"(12 of 30 values of λ; --all prints all)"},
		lasso + "--lambda 20.5 --all":             {"coefficient x1 0 x2 0 ", " x50 0.0499795 objective"},
		lasso + "--lambda 20.5 --json":            {`"coef":[0,0,`},
		"fit --rhs many.npy b.npy":                {"target x3 ", "(the first 3 of 7 targets; --all prints all)"},
		"project --point b.npy --bound 1e9 a.npy": {"column x x50 50 x49 49 ", "x31 31 (the largest 20 by absolute value) (left out: 30, of which zero: 0;"},
	} {
		got := onScreen(t, args)
		for _, part := range want {
			if !strings.Contains(got, part) {
				t.Errorf("%s: got %s, want %s", args, got, part)
			}
		}
		if piped, _ := command(t, exitDone, strings.Fields(args)...); strings.Contains(piped, "--all") {
			t.Errorf("%s: a pipe got %s", args, piped)
		}
	}
}
