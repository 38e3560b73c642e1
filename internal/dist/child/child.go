// Package child starts copies of this program as workers, none of which outlives it.
//
// A child has a pipe from its parent and one to it, apart from its standard streams. The first
// brings its settings, which are thus in neither its arguments nor its environment, and its end
// tells the child that the parent is gone. On the second, the child says that it is ready.
package child

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"
	"syscall"
)

// variable marks a child. It holds its Role, its threads, and the descriptors of its pipes.
const variable = "SKETCHOPT_CHILD"

// A Role is a kind of child.
type Role string

// These are the roles: to answer the parent over the pipes, or to join its NATS server.
const (
	Piped Role = "piped"
	NATS  Role = "nats"
)

// Is reports whether this process is a child in that role, and has yet to call Attach.
func Is(role Role) bool { return strings.HasPrefix(os.Getenv(variable), string(role)+" ") }

// A Parent is what a child has of the process that started it.
type Parent struct {
	// In comes from the parent, and Out goes to it.
	In, Out *os.File
	// Threads is this child's share.
	Threads int
}

// Attach connects a child to its parent, and reads the settings. It exits if it cannot.
func Attach(settings any) *Parent {
	var (
		p       Parent
		role    Role
		in, out uintptr
	)
	if _, err := fmt.Sscan(os.Getenv(variable), &role, &p.Threads, &in, &out); err != nil {
		fmt.Fprintf(os.Stderr, "sketchopt: %s is for its own child processes, and must not be set\n", variable)
		os.Exit(1)
	}
	_ = os.Unsetenv(variable) // programs that this one runs are not the parent's children
	// A terminal signals the whole group, and the parent decides what comes of it.
	signal.Ignore(os.Interrupt, syscall.SIGQUIT, syscall.SIGHUP)
	p.In, p.Out = inherited(in), inherited(out)
	if readValue(p.In, settings) != nil {
		os.Exit(1)
	}
	return &p
}

// Ready lets the parent go on. Given an error, it makes Start fail with that, and exits.
func (p *Parent) Ready(err error) {
	var complaint string
	if err != nil {
		complaint = err.Error()
	}
	if writeValue(p.Out, complaint) != nil || err != nil {
		os.Exit(1)
	}
}

// writeValue puts a length before the JSON, so that readValue takes nothing that follows it.
func writeValue(w io.Writer, value any) error {
	text, err := json.Marshal(value)
	if err != nil {
		return err
	}
	_, err = w.Write(append(binary.LittleEndian.AppendUint32(nil, uint32(len(text))), text...))
	return err
}

func readValue(r io.Reader, value any) error {
	var size uint32
	if err := binary.Read(r, binary.LittleEndian, &size); err != nil {
		return err
	}
	var text bytes.Buffer // it grows with what comes, not with what is claimed
	if _, err := io.CopyN(&text, r, int64(size)); err != nil {
		return err
	}
	return json.Unmarshal(text.Bytes(), value)
}
