package sim

import (
	"errors"

	"github.com/riplab/riplab/controller/internal/labfile/topology"
	"github.com/riplab/riplab/controller/internal/runtime"
)

// Capture fails, because the library that makes frames would add a quarter to what a browser downloads.
func (*Network) Capture(*topology.Port, func([]byte, bool)) (runtime.Tap, error) {
	return nil, errors.New("the build for WebAssembly cannot capture")
}
