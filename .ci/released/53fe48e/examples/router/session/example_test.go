package session_test

import (
	"fmt"

	"github.com/riplab/riplab/router/config"
	"github.com/riplab/riplab/router/routing"
	"github.com/riplab/riplab/router/session"
)

func ExampleDecode() {
	data := session.Encode(config.DUAL, routing.Message{Kind: routing.Hello})
	algorithm, message, err := session.Decode(data)
	fmt.Println(len(data), algorithm, message.Kind == routing.Hello, err)
	// Output: 20 dual true <nil>
}
