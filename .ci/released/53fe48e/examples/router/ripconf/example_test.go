package ripconf_test

import (
	"fmt"

	"github.com/riplab/riplab/router/ripconf"
)

func ExampleReadFRR() {
	const text = "router rip\n network 10.0.0.0/8\n timers basic 10 60 40\n"
	device := ripconf.ReadFRR(ripconf.File{Name: "ripd.conf", Text: text})
	settings, err := device.Settings(nil)
	fmt.Println(settings["network"], settings["update"], err)
	// Output: 10.0.0.0/8 10s <nil>
}
