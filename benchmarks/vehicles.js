// Runs virtual vehicles of vda-5050-lib: node vehicles.js LIBRARY BROKER VEHICLES_AS_JSON
// One with `trace` prints each position that it reports and each action that it begins, as a line
// of JSON. So they are known even while there is no broker. With `obstacleAt` as well, it
// stands still once past that x, until the process gets SIGUSR2.
const [library, brokerUrl, vehicles] = process.argv.slice(2);
const { AgvController, VirtualAgvAdapter } = require(library);

function traced(serial, obstacleAt) {
  const print = (what) => console.log(JSON.stringify({ time: Date.now(), serial, ...what }));
  return class extends VirtualAgvAdapter {
    constructor(controller, ...rest) {
      super(controller, ...rest);
      const update = controller.updateAgvPositionVelocity.bind(controller);
      controller.updateAgvPositionVelocity = (...news) => {
        this.printPosition();
        update(...news);
        if (this.vehicleState.position.x > obstacleAt) {
          [obstacleAt, this.vehicleState.isPaused] = [Infinity, true];
          print({ blocked: true });
        }
      };
      process.on("SIGUSR2", () => (this.vehicleState.isPaused = false));
    }

    printPosition() {
      const { position, batteryState } = this.vehicleState;
      print({ position, battery: batteryState.batteryCharge });
    }

    attach(context) {
      super.attach(context);
      this.printPosition();
    }

    stopTraverse(context) {
      const blocked = this.vehicleState.isPaused; // an obstacle outlasts a cancelled order
      super.stopTraverse(context);
      this.vehicleState.isPaused = blocked;
    }

    executeAction(context) {
      print({ action: context.action });
      super.executeAction(context);
    }
  };
}

const controllers = JSON.parse(vehicles).map(
  ({ serial, trace, obstacleAt, ...options }) =>
    new AgvController(
      { manufacturer: "sim", serialNumber: serial },
      { interfaceName: "uagv", vdaVersion: "2.0.0", transport: { brokerUrl, reconnectPeriod: 200 } },
      {
        agvAdapterType: trace ? traced(serial, obstacleAt) : VirtualAgvAdapter,
        publishVisualizationInterval: 0,
      },
      options,
    ),
);

Promise.all(controllers.map((each) => each.start())).then(() => console.log("ready"));
