// Package rpcerr makes the two kinds of error by which the Lab service turns a request down.
//
// The difference matters to scripts: a mistake ends one, while an expectation that is refused has only failed.
package rpcerr

import (
	"fmt"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"
)

// Invalid marks a mistake in a request.
func Invalid(err error) error { return status.Error(codes.InvalidArgument, err.Error()) }

// Invalidf is Invalid for a new error.
func Invalidf(format string, args ...any) error { return Invalid(fmt.Errorf(format, args...)) }

// Refusef says that the lab is not in a state to do what is asked.
func Refusef(format string, args ...any) error {
	return status.Errorf(codes.FailedPrecondition, format, args...)
}

// IsMistake reports whether an error refuses a request, and is no failure of the lab.
func IsMistake(err error) bool {
	return status.Code(err) == codes.InvalidArgument || status.Code(err) == codes.FailedPrecondition
}
