// Package lambdatest runs a Lambda function on loopback, for tests and benchmarks.
//
// Each instance is a process of AWS's runtime interface emulator, which runs one call at a time.
// A front supplies what the emulator lacks: the Invoke API's errors and limits, and a choice of
// instance that no caller can foresee.
package lambdatest

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"net"
	"net/http"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/lambda"
)

// Name is that of the function. The front knows no other.
const Name = "sketchopt"

const region, dummyKey = "us-east-1", "test"

// ErrNoEmulator is the error of a Start that has no emulator to run. Tests skip on it.
var ErrNoEmulator = errors.New("lambdatest: no emulator: on Linux, put aws-lambda-rie on PATH, or its path in SKETCHOPT_LAMBDA_RIE")

// Config describes a function.
type Config struct {
	// Command is the handler's program and arguments.
	Command []string
	// Env is added to the handler's environment, which is Function.Env and Lambda's own
	// variables. Nothing is inherited.
	Env []string
	// S3 is the URL of the handler's S3 server, if it has one.
	S3 string
	// Instances is the limit on concurrency. Zero means one.
	Instances int
	// Timeout is rounded up to seconds. Zero means five minutes.
	Timeout time.Duration
	// Seed fixes the choices among free instances.
	Seed uint64
	// Log, unless it is nil, gets the output of the emulators and handlers.
	Log io.Writer
}

// Stats count what the front has seen.
type Stats struct {
	// Calls has the number that each instance was given.
	Calls     []int
	Throttled int
	// Sent and Received are the bytes of the payloads to the instances, and from them.
	Sent, Received int64
}

// A Function is a set of instances behind the Invoke API.
type Function struct {
	// URL is the endpoint of the API.
	URL string

	config    Config
	emulator  string
	server    *http.Server
	transport *http.Transport
	log       lockedWriter
	// lifetime ends with Close, which waits for the calls.
	lifetime context.Context
	end      context.CancelFunc
	calls    sync.WaitGroup

	mu        sync.Mutex
	instances []*instance
	free      []int
	random    *rand.Rand
	stats     Stats
}

// Start starts a function, which the caller must Close. As on Lambda, an instance starts its
// handler at its first call.
func Start(config Config) (*Function, error) {
	emulator, err := findEmulator()
	if err != nil {
		return nil, err
	}
	if len(config.Command) == 0 {
		return nil, errors.New("lambdatest: no command")
	}
	listener, err := net.Listen("tcp", anyLoopbackPort)
	if err != nil {
		return nil, fmt.Errorf("lambdatest: %w", err)
	}
	n := max(1, config.Instances)
	f := &Function{
		URL:       "http://" + listener.Addr().String(),
		config:    config,
		emulator:  emulator,
		transport: &http.Transport{},
		log:       lockedWriter{w: cmp.Or(config.Log, io.Discard)},
		random:    rand.New(rand.NewPCG(config.Seed, 0)),
		stats:     Stats{Calls: make([]int, n)},
	}
	f.lifetime, f.end = context.WithCancel(context.Background())
	f.server = &http.Server{Handler: f.front()}
	f.calls.Go(func() { _ = f.server.Serve(listener) }) // it ends with Close
	for i := range n {
		started, err := f.startInstance()
		if err != nil {
			f.Close()
			return nil, fmt.Errorf("lambdatest: %w", err)
		}
		f.mu.Lock()
		f.instances, f.free = append(f.instances, started), append(f.free, i)
		f.mu.Unlock()
	}
	return f, nil
}

func findEmulator() (string, error) {
	named := os.Getenv("SKETCHOPT_LAMBDA_RIE")
	path, err := exec.LookPath(cmp.Or(named, "aws-lambda-rie"))
	switch {
	case runtime.GOOS != "linux" || err != nil && named == "":
		return "", ErrNoEmulator
	case err != nil:
		return "", fmt.Errorf("lambdatest: SKETCHOPT_LAMBDA_RIE: %w", err)
	}
	return path, nil
}

// Client returns a client of the function, with dummy keys.
func (f *Function) Client() *lambda.Client { return ClientOf(f.URL) }

// ClientOf returns a client of the Invoke API at a URL, with dummy keys.
func ClientOf(url string) *lambda.Client {
	return lambda.New(lambda.Options{
		BaseEndpoint: &url,
		Region:       region,
		Credentials: aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
			return aws.Credentials{AccessKeyID: dummyKey, SecretAccessKey: dummyKey}, nil
		}),
	})
}

// Env returns the variables that point a program's AWS clients at the function and its S3
// server, and at nothing else.
func (f *Function) Env() []string {
	return []string{
		"AWS_ENDPOINT_URL=" + f.URL,
		"AWS_ENDPOINT_URL_LAMBDA=" + f.URL,
		"AWS_ENDPOINT_URL_S3=" + cmp.Or(f.config.S3, f.URL),
		"AWS_REGION=" + region,
		"AWS_ACCESS_KEY_ID=" + dummyKey,
		"AWS_SECRET_ACCESS_KEY=" + dummyKey,
		"AWS_CONFIG_FILE=" + os.DevNull,
		"AWS_SHARED_CREDENTIALS_FILE=" + os.DevNull,
		"AWS_EC2_METADATA_DISABLED=true",
	}
}

// Stats returns the counts so far.
func (f *Function) Stats() Stats {
	f.mu.Lock()
	defer f.mu.Unlock()
	stats := f.stats
	stats.Calls = slices.Clone(stats.Calls)
	return stats
}

// Crash kills the handler of instance i, if it has started, as a lack of memory would. The call
// that it is running fails, and then a new instance takes its place.
func (f *Function) Crash(i int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.instances[i].killHandler()
}

// Kill ends instance i, and none takes its place. The call that it is running fails.
func (f *Function) Kill(i int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.instances[i].killed = true
	f.instances[i].stop()
	f.free = slices.DeleteFunc(f.free, func(free int) bool { return free == i })
}

// Freeze stops instance i for good. The call that it is running, or else its next, never ends.
func (f *Function) Freeze(i int) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.instances[i].freeze()
}

// Close ends every call and process, and waits for them.
func (f *Function) Close() {
	f.mu.Lock()
	f.end()
	f.mu.Unlock()
	_ = f.server.Close() // only the listener can fail, if it is closed already
	f.calls.Wait()
	for _, in := range f.instances {
		in.stop()
	}
	f.transport.CloseIdleConnections()
}

type lockedWriter struct {
	mu sync.Mutex
	w  io.Writer
}

func (l *lockedWriter) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.w.Write(b)
}
