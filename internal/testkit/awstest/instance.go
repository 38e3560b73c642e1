package awstest

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"net"
	"os"
	"os/exec"
	"slices"
	"time"
)

const anyLoopbackPort = "127.0.0.1:0"

// An instance is an emulator, whose child is the handler.
type instance struct {
	address string
	process *os.Process
	// exited is closed when both have ended.
	exited chan struct{}
	// killed keeps it from being replaced.
	killed bool
}

// startInstance tries more than once, because a port that was free may be taken by then.
func (f *Function) startInstance() (in *instance, err error) {
	for range 3 {
		in, err = f.tryInstance()
		if err == nil {
			break
		}
	}
	return in, err
}

func (f *Function) tryInstance() (*instance, error) {
	invokeAPI, runtimeAPI, err := freeAddresses()
	if err != nil {
		return nil, err
	}
	flags := []string{"--runtime-interface-emulator-address", invokeAPI, "--runtime-api-address", runtimeAPI, "--log-level", "error"}
	seconds := math.Ceil(cmp.Or(f.config.Timeout, 5*time.Minute).Seconds())
	cmd := exec.Command(f.emulator, append(flags, f.config.Command...)...)
	cmd.Env = slices.Concat(f.env(), []string{fmt.Sprintf("AWS_LAMBDA_FUNCTION_TIMEOUT=%.0f", seconds)}, f.config.Env)
	// The handler writes to this pipe too, so Wait waits for it.
	cmd.Stdout, cmd.Stderr, cmd.WaitDelay = &f.log, &f.log, 10*time.Second
	dieWithParent(cmd)
	if err := cmd.Start(); err != nil {
		return nil, err
	}
	in := &instance{address: invokeAPI, process: cmd.Process, exited: make(chan struct{})}
	go func() {
		_ = cmd.Wait() // it is always killed
		close(in.exited)
	}()
	if err := cmp.Or(in.awaitListener(runtimeAPI), in.awaitListener(invokeAPI)); err != nil {
		in.stop()
		return nil, err
	}
	return in, nil
}

func freeAddresses() (a, b string, err error) {
	first, err := net.Listen("tcp", anyLoopbackPort)
	if err != nil {
		return "", "", err
	}
	second, err := net.Listen("tcp", anyLoopbackPort)
	if err != nil {
		return "", "", errors.Join(err, first.Close())
	}
	return first.Addr().String(), second.Addr().String(), errors.Join(first.Close(), second.Close())
}

func (in *instance) awaitListener(address string) error {
	for limit := time.After(30 * time.Second); ; {
		conn, err := net.Dial("tcp", address)
		if err == nil {
			return conn.Close()
		}
		select {
		case <-in.exited:
			return errors.New("the emulator exited as it started")
		case <-limit:
			return fmt.Errorf("the emulator does not listen: %w", err)
		case <-time.After(2 * time.Millisecond):
		}
	}
}

// Signals fail only for a process that has ended, so the methods below ignore their errors.

// signalHandler does nothing once the emulator has exited, since its number may be another's.
func (in *instance) signalHandler(signal os.Signal) {
	select {
	case <-in.exited:
	default:
		signalChildren(in.process.Pid, signal)
	}
}

func (in *instance) freeze() {
	_ = in.process.Signal(stopSignal)
	in.signalHandler(stopSignal)
}

func (in *instance) stop() {
	in.freeze() // so that it starts no other handler
	in.signalHandler(os.Kill)
	_ = in.process.Kill()
	<-in.exited
}
