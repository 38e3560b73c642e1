package awstest

import (
	"context"
	"os"
	"strconv"
	"strings"
	"testing"
	"time"

	awslambda "github.com/aws/aws-lambda-go/lambda"
	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/lambda"
)

func TestMain(m *testing.M) {
	if os.Getenv("AWS_LAMBDA_RUNTIME_API") != "" {
		// The function answers n with a string of n bytes, and 0 with its process's number.
		awslambda.Start(func(n int) (any, error) {
			if n == 0 {
				return os.Getpid(), nil
			}
			return strings.Repeat("x", n-len(`""`)), nil
		})
	}
	os.Exit(m.Run())
}

// call returns the result, or the text of the error.
func call(ctx context.Context, f *Function, name, payload string) string {
	out, err := f.Client().Invoke(ctx, &lambda.InvokeInput{FunctionName: &name, Payload: []byte(payload)},
		func(o *lambda.Options) { o.Retryer = aws.NopRetryer{} })
	if err != nil {
		return err.Error()
	}
	return string(out.Payload)
}

func TestLimits(t *testing.T) {
	f := StartFunction(t, Config{})
	for _, c := range []struct{ name, payload, want string }{
		{FunctionName, "5", `"xxx"`},
		{"other", "5", "ResourceNotFoundException"},
		{FunctionName, "{", "InvalidRequestContentException"},
		{FunctionName, strings.Repeat("1", maxPayload+1), "RequestTooLargeException"},
		{FunctionName, strconv.Itoa(maxPayload + 1), "ResponseSizeTooLarge"},
	} {
		if got := call(t.Context(), f, c.name, c.payload); !strings.Contains(got, c.want) {
			t.Errorf("%s(%.10s) gave %.200s, want %s", c.name, c.payload, got, c.want)
		}
	}
}

func TestFrozenInstanceStaysBusyUntilClose(t *testing.T) {
	f := StartFunction(t, Config{})
	pid := call(t.Context(), f, FunctionName, "0")
	if _, err := os.Stat("/proc/" + pid); err != nil {
		t.Fatal(err)
	}
	f.Freeze(0)
	for f.Stats().Calls[0] < 2 {
		ctx, cancel := context.WithTimeout(t.Context(), 50*time.Millisecond)
		call(ctx, f, FunctionName, "0")
		cancel()
	}
	if got := call(t.Context(), f, FunctionName, "0"); !strings.Contains(got, "TooManyRequestsException") {
		t.Errorf("a call after one that hung up gave %s", got)
	}
	f.Close()
	// A process that has ended has no program, even before it is reaped.
	if program, err := os.Readlink("/proc/" + pid + "/exe"); err == nil {
		t.Errorf("%s is still running", program)
	}
}
