// Command engine is the playground's service as WebAssembly. The site's worker runs it.
package main

import (
	"context"
	"runtime/debug"
	"syscall/js"

	"github.com/riplab/riplab/controller/internal/ui/playground"
)

func main() {
	// Collecting garbage stops the one thread, so it is done seldom while the heap is small.
	debug.SetGCPercent(400)
	debug.SetMemoryLimit(1 << 30)
	service := playground.New(playground.Simulation(1))
	js.Global().Set("riplabCall", js.FuncOf(func(_ js.Value, args []js.Value) any {
		method, request, answer := args[0].String(), args[1].String(), args[2]
		// A function that JavaScript has called must not wait.
		go func() {
			answer.Invoke(string(playground.Answer(service.Call(context.Background(), method, []byte(request)))))
		}()
		return nil
	}))
	select {}
}
