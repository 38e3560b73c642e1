package launch

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"syscall"
	"testing"

	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

func TestStopLeavesNoChild(t *testing.T) {
	for _, on := range []string{"processes", "nats"} {
		_, stop, err := Start(t.Context(), on, Config{Workers: 2})
		if err != nil {
			t.Fatal(err)
		}
		pooltest.Freeze(t, pooltest.Children(os.Getpid())[1])
		stop()
		if len(pooltest.Children(os.Getpid())) > 0 {
			t.Errorf("%s left the children %v", on, pooltest.Children(os.Getpid()))
		}
	}
}

func TestChildrenShowNoTokenAndDieWithTheirParent(t *testing.T) {
	parent := exec.CommandContext(t.Context(), os.Args[0], "parent")
	must(parent.StdinPipe())
	stdout := must(parent.StdoutPipe())
	if err := parent.Start(); err != nil {
		t.Fatal(err)
	}
	said := must(bufio.NewReader(stdout).ReadString('\n'))
	children := pooltest.Children(parent.Process.Pid)
	if len(children) != 2 {
		t.Fatalf("the parent said %q, and has the children %v", said, children)
	}
	for _, file := range []string{"cmdline", "environ"} {
		if strings.Contains(string(must(os.ReadFile(fmt.Sprintf("/proc/%d/%s", children[0], file)))), secret) {
			t.Errorf("the token is in a child's %s", file)
		}
	}
	pooltest.Freeze(t, children[0])
	pooltest.Signal(t, parent.Process.Pid, syscall.SIGKILL)
	pooltest.Eventually(t, "the children die", func() bool { return pooltest.Dead(children[0]) && pooltest.Dead(children[1]) })
	pooltest.WantError(t, parent.Wait(), "killed")
}
