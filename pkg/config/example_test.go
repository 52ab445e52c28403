package config_test

import (
	"fmt"

	"github.com/ccpkg/ccpkg/pkg/config"
	"github.com/ccpkg/ccpkg/pkg/manifest"
)

func ExampleParse() {
	fmt.Println(config.Parse(manifest.Slot{Type: manifest.SlotBoolean}, "Yes "))
	// Output: true <nil>
}

func ExampleResolve() {
	slots := map[string]manifest.Slot{
		"PORT":    {Type: manifest.SlotNumber, Required: true},
		"API_KEY": {Type: manifest.SlotSecret, Required: true},
	}
	values, err := config.Resolve(config.Request{
		Package: "api-testing",
		Slots:   slots,
		Set:     config.Values{"PORT": "8080 ", "API_KEY": "not for the file"},
	})
	if err != nil {
		fmt.Println(err)
		return
	}
	var file config.File
	file.Set("api-testing", slots, values)
	fmt.Printf("%s", file.Bytes())
	// Output:
	// {
	//   "config_version": 1,
	//   "packages": {
	//     "api-testing": {
	//       "PORT": 8080
	//     }
	//   }
	// }
}
