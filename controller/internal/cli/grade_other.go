//go:build !linux

package cli

import (
	"context"
	"errors"

	"github.com/riplab/riplab/controller/internal/grade"
)

func (a *app) gradeDaemon(context.Context, gradeOptions, []string) ([]grade.Result, error) {
	return nil, errors.New("--rip needs Linux, for its network namespaces; without --rip, grade works here")
}
