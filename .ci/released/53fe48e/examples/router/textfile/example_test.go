package textfile_test

import (
	"fmt"

	"github.com/riplab/riplab/router/textfile"
)

// A document notes each mistake with its place, and the reader carries on.
func ExampleParseYAML() {
	doc, err := textfile.ParseYAML("link.yml", "cost: 3\ndealy: 20ms\n")
	if err != nil {
		panic(err)
	}
	for _, field := range doc.Fields(doc.Root, "a link", "cost", "delay") {
		value, _ := doc.Text(field.Value, field.Name)
		fmt.Println(field.Name, value)
	}
	fmt.Println(doc.Err())
	// Output:
	// cost 3
	// link.yml:2:1: a link has no key "dealy" (did you mean "delay"?)
}
