package lambda

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/aws/smithy-go"
	smithyhttp "github.com/aws/smithy-go/transport/http"

	"github.com/sketchopt/sketchopt/internal/base/fault"
	"github.com/sketchopt/sketchopt/internal/dist/awsauth"
)

// These are remedies that several errors share.
const (
	giveStaging = "give the pool and the function a staging prefix (--stage s3://bucket/prefix, or Options.Staging)"
	giveTime    = "use more workers, each with a shard, or raise the function's timeout"
	giveMemory  = "use more workers, each with a shard, or give the function more memory"
)

// responseOf returns the status and header of the HTTP response behind an error, if it has one.
func responseOf(err error) (status int, header http.Header) {
	if e, ok := errors.AsType[*smithyhttp.ResponseError](err); ok && e.Response != nil && e.Response.Response != nil {
		return e.Response.StatusCode, e.Response.Header
	}
	return 0, nil
}

// codeOf returns the name that AWS gives an error, if it has one.
func codeOf(err error) string {
	if e, ok := errors.AsType[smithy.APIError](err); ok {
		return e.ErrorCode()
	}
	return ""
}

// explainRefusal names the cause of an error from the Invoke API, and marks those that are final.
func explainRefusal(err error) error {
	if fault.IsFinal(err) {
		return err
	}
	if e, ok := errors.AsType[awsauth.Error](err); ok {
		return fault.Input("found no AWS credentials to call it with: %w", e)
	}
	switch status, _ := responseOf(err); status {
	case http.StatusNotFound:
		return fault.Input("it does not exist in this account and region: %w", err)
	case http.StatusUnauthorized, http.StatusForbidden:
		return fault.Input("access is denied: the caller needs valid credentials that allow lambda:InvokeFunction: %w", err)
	case http.StatusBadRequest, http.StatusRequestEntityTooLarge, http.StatusUnsupportedMediaType:
		return fault.Input("Lambda refused the call: %w", err)
	}
	return err
}

// explainFailure names the cause when an invocation gave a payload that is no answer. Lambda
// flags its failures, but its emulator does not, and reports a timeout in plain text.
func explainFailure(payload []byte, flagged bool) error {
	var report struct{ ErrorType, ErrorMessage string }
	text := string(payload)
	if json.Unmarshal(payload, &report) == nil && report.ErrorType+report.ErrorMessage != "" {
		text, flagged = strings.Trim(report.ErrorType+": "+report.ErrorMessage, ": "), true
	}
	const longest = 500
	if len(text) > longest {
		text = strings.ToValidUTF8(text[:longest], "") + "…"
	}
	switch {
	case strings.Contains(text, "Task timed out"):
		// The handler would have stopped itself, so this instance may only have been frozen.
		return fmt.Errorf("it ran out of time (%s): %s", text, giveTime)
	case report.ErrorType == "Runtime.OutOfMemory":
		return fmt.Errorf("it ran out of memory (%s): %s", text, giveMemory)
	case strings.Contains(text, "signal: killed"):
		return fmt.Errorf("it was killed, probably for lack of memory (%s): %s", text, giveMemory)
	case strings.HasPrefix(report.ErrorType, "Runtime."):
		return fmt.Errorf("it crashed or did not start (%s): its log says why", text)
	case text == "":
		return errors.New("it gave no answer, so it crashed or did not start: its log says why")
	case flagged:
		return fmt.Errorf("it failed (%s)", text)
	}
	return fault.Input("it is not a sketchopt worker: it answered %q", text)
}
