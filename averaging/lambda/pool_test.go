package lambda

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/lambda"
	"github.com/aws/aws-sdk-go-v2/service/s3"

	"github.com/sketchopt/sketchopt/internal/testkit/awstest"
	"github.com/sketchopt/sketchopt/internal/testkit/pooltest"
)

func TestCallsAreShuffledAcrossInstances(t *testing.T) {
	t.Parallel()
	function := emulate(t, "obey", awstest.Config{Instances: 3})
	pool := poolAt(t, function.URL, Options{})
	for i := range 20 {
		if err := errors.Join(send(t, pool, fmt.Sprint("call ", i)), send(t, pool, "")); err != nil {
			t.Fatal(err)
		}
	}
	if calls := function.Stats().Calls; slices.Min(calls) == 0 {
		t.Errorf("the instances had %v calls", calls)
	}
}

func TestLargestRequestAndALargeReply(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	function := emulate(t, "obey", awstest.Config{Instances: 3})
	pool := poolAt(t, function.URL, Options{})
	// The echo of a full request needs a second piece, for want of room for one header.
	if err := send(t, pool, string(noise(maxData, 1))); err != nil {
		t.Error(err)
	}
	wantError(t, send(t, pool, string(noise(maxData+1, 1))), final, "staging prefix")
}

func TestKeptReplyIsOnlyASpeedUp(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	want := noise(maxData+1000, 0)
	for _, instances := range []int64{1, 2} {
		var calls, computed atomic.Int64
		count := func(context.Context, []byte) ([]byte, error) {
			computed.Add(1)
			return want, nil
		}
		handlers := []*handler{{handle: count}, {handle: count}}
		url := mock(t, served(func() *handler { return handlers[calls.Add(1)%instances] }))
		got, err := poolAt(t, url, Options{}).Call(t.Context(), 0, nil)
		if err != nil || !bytes.Equal(got, want) || calls.Load() != 2 || computed.Load() != instances {
			t.Errorf("%d instances: %d bytes, in %d calls, computed %d times: %v", instances, len(got), calls.Load(), computed.Load(), err)
		}
	}
}

func TestPiecesOfDifferentRepliesAreNotMixed(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	for _, secondSize := range []int{maxData + 1000, 10} {
		var calls atomic.Int64
		replies := [][]byte{noise(maxData+1000, 1), noise(secondSize, 2)}
		url := mock(t, served(func() *handler { return always(replies[calls.Add(1)-1]) }))
		wantError(t, send(t, poolAt(t, url, Options{}), ""), retried, "different replies")
	}
}

func TestFailuresAreNamedAndSurvived(t *testing.T) {
	t.Parallel()
	function := emulate(t, "obey", awstest.Config{})
	pool := poolAt(t, function.URL, Options{})
	for request, cause := range map[string]string{"fail": "told to fail", "panic": "told to panic", "exit 3": "crashed", "die": "lack of memory"} {
		wantError(t, send(t, pool, request), retried, cause)
		if err := send(t, pool, "hello"); err != nil {
			t.Errorf("after %q: %v", request, err)
		}
	}

	failed := make(chan error, 1)
	go func() { failed <- send(t, pool, "wait") }()
	pooltest.Eventually(t, "the call fails", func() bool {
		function.Crash(0)
		return len(failed) > 0
	})
	wantError(t, <-failed, retried, "function sketchopt")
	if err := send(t, pool, "hello"); err != nil {
		t.Errorf("after a crash: %v", err)
	}

	function.Crash(0)
	if send(t, pool, "hello") != nil { // the emulator may not notice until then
		if err := send(t, pool, "hello"); err != nil {
			t.Errorf("after an idle instance crashed: %v", err)
		}
	}
}

func TestFunctionThatMayReadNothingDoesNotStart(t *testing.T) {
	t.Parallel()
	wantError(t, Serve(WorkerOptions{}), final, "neither")
	function := emulate(t, "refuse", awstest.Config{})
	wantError(t, send(t, poolAt(t, function.URL, Options{}), "hello"), retried, "did not start")
}

func TestFunctionTimeout(t *testing.T) {
	skipIfShort(t)
	t.Parallel()
	function := emulate(t, "obey", awstest.Config{Timeout: time.Second})
	pool := poolAt(t, function.URL, Options{})
	wantError(t, send(t, pool, "sleep 60000"), retried, "ran out of time")
	// On a busy machine the emulator's timeout may come before the handler's, so ask until it does not.
	var err error
	pooltest.Eventually(t, "the handler stops itself", func() bool {
		err = send(t, pool, "wait")
		return !strings.Contains(fmt.Sprint(err), "ran out of time")
	})
	wantError(t, err, final, "raise the function's timeout")
}

func TestFrozenInstanceIsNotAwaitedForEver(t *testing.T) {
	t.Parallel()
	function := emulate(t, "obey", awstest.Config{Instances: 2})
	function.Freeze(0)
	function.Freeze(1)
	wantError(t, send(t, poolAt(t, function.URL, Options{Timeout: 50 * time.Millisecond}), "hello"), retried, "no answer came in 50ms")

	ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
	defer cancel()
	if _, err := poolAt(t, function.URL, Options{}).Call(ctx, 0, nil); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("a call whose context ended gave %v", err)
	}
}

func TestPayloadsThatAreNoAnswer(t *testing.T) {
	for _, c := range []struct {
		payload string
		flagged bool
		final   bool
		cause   string
	}{
		{`{"errorType":"Sandbox.Timedout","errorMessage":"Error: Task timed out after 3.00 seconds"}`, true, retried, "ran out of time"},
		{`{"errorType":"Runtime.OutOfMemory","errorMessage":"Runtime exited with error: signal: killed"}`, true, retried, "ran out of memory"},
		{`{"errorType":"errorString","errorMessage":"oops"}`, false, retried, "failed (errorString: oops)"},
		{`oops`, true, retried, "failed (oops)"},
		{``, false, retried, "no answer"},
		{`{"statusCode":200}`, false, final, "not a sketchopt worker"},
		{`{"sketchopt":2,"size":"new"}`, false, final, "version 2"},
		{`{"sketchopt":1,"piece":"?"}`, false, retried, "malformed"},
		{`{"sketchopt":1,"size":-1}`, false, retried, "claims"},
		{`{"sketchopt":1,"size":8}`, false, retried, "malformed"},
		{`{"sketchopt":1,"size":8,"staged":true}`, false, retried, "malformed"},
		{`{"sketchopt":1,"size":8,"piece":"AAAAAAgAAAA="}`, false, retried, "hash"},
	} {
		url := mock(t, func(w http.ResponseWriter, _ *http.Request) {
			if c.flagged {
				w.Header().Set("X-Amz-Function-Error", "Unhandled")
			}
			_, _ = io.WriteString(w, c.payload)
		})
		wantError(t, send(t, poolAt(t, url, Options{}), "hello"), c.final, c.cause)
	}
}

func TestRefusalsAreNotRepeated(t *testing.T) {
	for _, c := range []struct {
		status int
		code   string
		final  bool
		cause  string
	}{
		{http.StatusNotFound, "ResourceNotFoundException", final, "function sketchopt: it does not exist"},
		{http.StatusForbidden, "AccessDeniedException", final, "lambda:InvokeFunction"},
		{http.StatusBadRequest, "InvalidParameterValueException", final, "the reason"},
		{http.StatusInternalServerError, "ServiceException", retried, "the reason"},
	} {
		var calls atomic.Int64
		url := mock(t, func(w http.ResponseWriter, _ *http.Request) {
			calls.Add(1)
			awstest.Refuse(w, c.status, c.code, "the reason")
		})
		wantError(t, send(t, poolAt(t, url, Options{}), "hello"), c.final, c.cause)
		if calls.Load() != 1 {
			t.Errorf("%s: %d calls", c.code, calls.Load())
		}
	}
}

func TestMissingCredentialsEndTheSolve(t *testing.T) {
	options := awstest.LambdaClient(mock(t, served(obedient))).Options()
	options.Credentials = aws.CredentialsProviderFunc(func(context.Context) (aws.Credentials, error) {
		return aws.Credentials{}, errors.New("no profile")
	})
	pool, err := NewPool(lambda.New(options), awstest.FunctionName, Options{})
	if err != nil {
		t.Fatal(err)
	}
	wantError(t, send(t, pool, "hello"), final, "no AWS credentials to call it with: no profile")
}

func TestNewRefusesBadSettings(t *testing.T) {
	client := awstest.LambdaClient(mock(t, served(obedient)))
	refuses := func(client *lambda.Client, function string, opts Options, cause string) {
		t.Helper()
		_, err := NewPool(client, function, opts)
		wantError(t, err, final, cause)
	}
	refuses(nil, "f", Options{}, "nil")
	refuses(client, "", Options{}, "no name")
	refuses(lambda.New(lambda.Options{}), "f", Options{}, "AWS_REGION")
	refuses(client, "f", Options{Timeout: -1}, "negative")
	refuses(client, "f", Options{Staging: Staging{Prefix: "s3://bucket"}}, "no S3 client")
	for _, prefix := range []string{"bucket/prefix", "s3://", "s3://.", "s3:///prefix", "s3://bucket/../other"} {
		refuses(client, "f", Options{Staging: Staging{Prefix: prefix, Client: new(s3.Client)}}, "not of the form")
	}
}
