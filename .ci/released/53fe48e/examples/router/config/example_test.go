package config_test

import (
	"fmt"

	"github.com/riplab/riplab/router/config"
)

func Example() {
	cfg, err := config.Parse("router.yml", "profile: rfc\ninterfaces:\n  eth1: {cost: 3}\n")
	if err != nil {
		panic(err)
	}
	fmt.Println(cfg.Settings().Update, cfg.Interface("eth1").Cost, cfg.Interface("eth2").Cost)
	fmt.Println(cfg.Set("updat", "10s"))
	// Output:
	// 30s 3 1
	// there is no setting "updat" (did you mean "update"?)
}
