//go:build !linux

package cli

import (
	"context"
	"errors"

	"github.com/riplab/riplab/controller/internal/course/grade"
	"github.com/riplab/riplab/controller/internal/course/grade/subject"
)

func (a *app) gradeDaemon(context.Context, gradeOptions, subject.Program) ([]grade.Result, error) {
	return nil, errors.New("--rip needs Linux, for its network namespaces; without --rip, grade works here")
}
