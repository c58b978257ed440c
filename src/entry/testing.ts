export type { SimulatedPayment } from '../simulator/ledger';
export type { Fault, SimulatorOptions } from '../simulator/options';
export { startSimulator, type Simulator } from '../simulator/server';
export type { StatementOptions } from '../simulator/statement';
export { testBuyer, type BankVisit, type TestBuyer } from '../testing/buyer';
export { movementChecks, searchChecks, storeChecks, type StoreCheck } from '../testing/conformance';
