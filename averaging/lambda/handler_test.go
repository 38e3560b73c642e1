package lambda

import (
	"context"
	"testing"
	"testing/synctest"
	"time"

	"github.com/aws/aws-sdk-go-v2/service/lambda"
)

func invokeHere(ctx context.Context, h *handler, payload string) error {
	result, err := h.Invoke(ctx, []byte(payload))
	if err == nil {
		_, err = readAnswer(&lambda.InvokeOutput{Payload: result})
	}
	return err
}

func TestBadEventsGetAnErrorAnswer(t *testing.T) {
	for payload, cause := range map[string]string{
		``:                              "not from a sketchopt pool",
		`{"key":"value"}`:               "not from a sketchopt pool",
		`{"sketchopt":2,"request":[]}`:  "version 2",
		`{"sketchopt":1,"request":"?"}`: "malformed",
		`{"sketchopt":1,"offset":-1}`:   "offset",
		`{"sketchopt":1,"requestAt":"s3://bucket/key"}`: "no staging prefix",
	} {
		wantError(t, invokeHere(t.Context(), obedient(), payload), final, cause)
	}
}

func TestHandlerStopsBeforeItsDeadline(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		for timeout, want := range map[time.Duration]time.Duration{3 * time.Second: 2700 * time.Millisecond, 900 * time.Second: 890 * time.Second} {
			ctx, cancel := context.WithTimeout(t.Context(), timeout)
			start := time.Now()
			const wait = `{"sketchopt":1,"request":"d2FpdA=="}`
			wantError(t, invokeHere(ctx, obedient(), wait), final, "more than the "+timeout.String())
			if took := time.Since(start); took != want {
				t.Errorf("with a timeout of %v it stopped after %v, not %v", timeout, took, want)
			}
			cancel()
		}
	})
}
