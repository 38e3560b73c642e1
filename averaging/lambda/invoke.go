package lambda

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/aws/aws-sdk-go-v2/aws"
	"github.com/aws/aws-sdk-go-v2/service/lambda"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

// invoke returns the answer to an event, once Lambda has room to run it.
func (p *Pool) invoke(ctx context.Context, e event) (answer, error) {
	payload, err := json.Marshal(e)
	if err != nil {
		return answer{}, err
	}
	var out *lambda.InvokeOutput
	err = p.throttle.do(ctx, func() (err error) {
		ctx, cancel := context.WithTimeout(ctx, p.timeout)
		defer cancel()
		out, err = p.client.Invoke(ctx, &lambda.InvokeInput{FunctionName: &p.function, Payload: payload}, p.invokeOnce)
		if err != nil && ctx.Err() != nil {
			return fmt.Errorf("no answer came in %v", p.timeout)
		}
		return err
	})
	if err != nil {
		return answer{}, explainRefusal(err)
	}
	return readAnswer(out)
}

// invokeOnce turns off the client's retries, which would multiply the solver's.
func (p *Pool) invokeOnce(o *lambda.Options) {
	o.Retryer, o.RetryMaxAttempts, o.Credentials = aws.NopRetryer{}, 0, p.credentials
}

// readAnswer returns the handler's answer, or the failure that came in its place.
func readAnswer(out *lambda.InvokeOutput) (answer, error) {
	var a answer
	err := json.Unmarshal(out.Payload, &a)
	switch {
	case out.FunctionError != nil || a.Version == 0:
		return answer{}, explainFailure(out.Payload, out.FunctionError != nil)
	case a.Version != version:
		return answer{}, fault.Input("its messages have version %d, not %d: deploy it from this release of sketchopt", a.Version, version)
	case err != nil:
		return answer{}, fmt.Errorf("its answer is malformed: %w", err)
	case a.Final:
		return answer{}, fault.Input("%s", a.Failure)
	case a.Failure != "":
		return answer{}, errors.New(a.Failure)
	}
	return a, nil
}
