package lambda

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/aws/aws-lambda-go/lambda"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
)

// roleVariable makes the test binary a function.
const roleVariable = "SKETCHOPT_TEST_LAMBDA"

func TestMain(m *testing.M) {
	switch os.Getenv(roleVariable) {
	case "obey":
		lambda.Start(&handler{handle: obey})
	case "serve":
		log.Fatal(serveBucket())
	case "refuse":
		log.Fatal(Serve(WorkerOptions{}))
	}
	os.Exit(m.Run())
}

// obey is a worker whose requests are commands: a verb and perhaps a number. It echoes any other.
func obey(ctx context.Context, request []byte) ([]byte, error) {
	var verb string
	var n int
	_, _ = fmt.Sscan(string(request[:min(len(request), 32)]), &verb, &n)
	switch verb {
	case "sleep":
		time.Sleep(time.Duration(n) * time.Millisecond)
	case "wait":
		<-ctx.Done()
		return nil, ctx.Err()
	case "fail":
		return nil, errors.New("told to fail")
	case "panic":
		panic("told to panic")
	case "exit":
		os.Exit(n)
	case "die":
		self, _ := os.FindProcess(os.Getpid())
		_ = self.Kill()
		<-ctx.Done()
	}
	return request, nil
}

func noise(size int, seed byte) []byte {
	b := make([]byte, size)
	_, _ = rand.NewChaCha8([32]byte{seed}).Read(b)
	return b
}

// emulate starts the test binary as a function.
func emulate(t *testing.T, role string, config awstest.Config) *awstest.Function {
	t.Helper()
	config.Env = append(config.Env, roleVariable+"="+role)
	return awstest.StartFunction(t, config)
}

// mock returns the URL of an Invoke API that does what no emulator can be made to.
func mock(t *testing.T, api http.HandlerFunc) string {
	t.Helper()
	server := httptest.NewServer(api)
	t.Cleanup(server.Close)
	return server.URL
}

// served is the Invoke API of a function whose instance, in this process, is picked for each call.
func served(pick func() *handler) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		payload, _ := io.ReadAll(r.Body)
		result, _ := pick().Invoke(r.Context(), payload)
		_, _ = w.Write(result)
	}
}

func obedient() *handler { return &handler{handle: obey} }

func always(reply []byte) *handler {
	return &handler{handle: func(context.Context, []byte) ([]byte, error) { return reply, nil }}
}

func poolAt(t *testing.T, url string, opts Options) *Pool {
	t.Helper()
	pool, err := NewPool(awstest.LambdaClient(url), awstest.FunctionName, opts)
	if err != nil {
		t.Fatal(err)
	}
	return pool
}

func send(t *testing.T, pool *Pool, request string) error {
	t.Helper()
	reply, err := pool.Call(t.Context(), 0, []byte(request))
	if err == nil && string(reply) != request {
		t.Errorf("the reply to %.40q is %.40q", request, reply)
	}
	return err
}

const final, retried = true, false

func wantError(t *testing.T, err error, isFinal bool, text string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), text) || fault.IsFinal(err) != isFinal {
		t.Errorf("got error %v, want one with %q for which final is %t", err, text, isFinal)
	}
}

func skipIfShort(t *testing.T) {
	t.Helper()
	if testing.Short() {
		t.Skip("it takes seconds")
	}
}
