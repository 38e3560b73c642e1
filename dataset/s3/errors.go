package s3

import (
	"errors"
	"fmt"
	"io/fs"
	"net/http"

	awshttp "github.com/aws/aws-sdk-go-v2/aws/transport/http"
	"github.com/aws/smithy-go"

	"github.com/sketchopt/sketchopt/internal/base/fault"
)

var (
	errChanged = fault.Input("changed during the run")
	errNoETag  = errors.New("the server gives no ETag, so a change would go unnoticed")
	errNoRange = errors.New("the server did not give the range of bytes that was asked for")
)

// explain goes by the status, since the reply to HEAD has no body to hold a code.
func explain(err error) error {
	reply, ok := errors.AsType[*awshttp.ResponseError](err)
	if !ok {
		return err
	}
	code := reply.Error()
	if api, ok := errors.AsType[smithy.APIError](err); ok {
		code = api.ErrorCode()
	}
	switch reply.HTTPStatusCode() {
	case http.StatusNotFound:
		return fmt.Errorf("%w (S3 says %s)", fs.ErrNotExist, code)
	case http.StatusForbidden:
		return fmt.Errorf("%w (S3 says %s)", fs.ErrPermission, code)
	case http.StatusPreconditionFailed, http.StatusRequestedRangeNotSatisfiable:
		return errChanged
	case http.StatusMovedPermanently:
		if region := reply.Response.Header.Get("X-Amz-Bucket-Region"); region != "" {
			return fault.Input("its bucket is in another region; set AWS_REGION=%s", region)
		}
	}
	return err
}
