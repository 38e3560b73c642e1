package awstest

import (
	"cmp"
	"context"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/lambda"
)

// FunctionName is that of the function. The front knows no other.
const FunctionName = "sketchopt"

// Config describes a function.
type Config struct {
	// Command is the handler's program and arguments. Nil means the test's own program.
	Command []string
	// Env is added to the handler's environment, which otherwise only leads AWS's clients to the
	// function and S3. Nothing is inherited.
	Env []string
	// S3 is the URL of the handler's S3 server, if it has one.
	S3 string
	// Instances is the limit on concurrency. Zero means one.
	Instances int
	// Timeout is rounded up to seconds. Zero means five minutes.
	Timeout time.Duration
}

// Stats count what the front has seen.
type Stats struct {
	// Calls has the number that each instance was given.
	Calls     []int
	Throttled int
	// Sent and Received are the bytes of the payloads to the instances, and from them.
	Sent, Received int64
}

// A Function is a set of instances behind the Invoke API. Each is a process of AWS's runtime
// interface emulator, which runs one call at a time. A front supplies what the emulator lacks:
// the API's errors and limits, and a choice of instance that no caller can foresee.
type Function struct {
	// URL is the endpoint of the API.
	URL string

	config   Config
	emulator string
	server   *httptest.Server
	log      lockedBuffer
	// lifetime ends with Close, which waits for the calls.
	lifetime context.Context
	end      context.CancelFunc

	mu        sync.Mutex
	instances []*instance
	free      []int
	random    *rand.Rand
	stats     Stats
}

// StartFunction starts a function that lasts as long as the test, or skips the test if there is no
// emulator. As on Lambda, an instance starts its handler at its first call.
func StartFunction(t testing.TB, config Config) *Function {
	t.Helper()
	named := os.Getenv("SKETCHOPT_LAMBDA_RIE")
	emulator, err := exec.LookPath(cmp.Or(named, "aws-lambda-rie"))
	if runtime.GOOS != "linux" || err != nil && named == "" {
		t.Skip("no emulator: on Linux, put aws-lambda-rie on PATH, or its path in SKETCHOPT_LAMBDA_RIE")
	}
	if err == nil && config.Command == nil {
		config.Command = make([]string, 1)
		config.Command[0], err = os.Executable()
	}
	if err != nil {
		t.Fatal(err)
	}
	n := max(1, config.Instances)
	f := &Function{config: config, emulator: emulator, random: rand.New(rand.NewPCG(0, 0)), stats: Stats{Calls: make([]int, n)}}
	f.lifetime, f.end = context.WithCancel(context.Background())
	front := http.NewServeMux()
	front.HandleFunc("POST /2015-03-31/functions/{name}/invocations", f.invoke)
	f.server = httptest.NewServer(front)
	f.URL = f.server.URL
	t.Cleanup(func() {
		f.Close()
		if output := f.log.bytes; t.Failed() {
			t.Logf("the function's output ends with:\n%s", output[max(0, len(output)-4096):])
		}
	})
	for i := range n {
		started, err := f.startInstance()
		if err != nil {
			t.Fatal(err)
		}
		f.mu.Lock()
		f.instances, f.free = append(f.instances, started), append(f.free, i)
		f.mu.Unlock()
	}
	return f
}

// Client returns a client of the function, with dummy keys.
func (f *Function) Client() *lambda.Client { return LambdaClient(f.URL) }

// LambdaClient returns a client of the Invoke API at a URL, with dummy keys.
func LambdaClient(url string) *lambda.Client {
	return lambda.New(lambda.Options{BaseEndpoint: &url, Region: region, Credentials: dummy})
}

// Setenv leads this process's AWS clients to the function and its S3 server, until the test ends.
func (f *Function) Setenv(t testing.TB) { setenv(t, f.env()) }

func (f *Function) env() []string { return environment(f.URL, cmp.Or(f.config.S3, f.URL)) }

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
	f.instances[i].signalHandler(os.Kill)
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
	f.end()
	f.server.CloseClientConnections()
	f.server.Close()
	for _, in := range f.instances {
		in.stop()
	}
}

type lockedBuffer struct {
	mu    sync.Mutex
	bytes []byte
}

func (l *lockedBuffer) Write(b []byte) (int, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.bytes = append(l.bytes, b...)
	return len(b), nil
}
