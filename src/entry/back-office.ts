export { backOffice, type BackOfficeOptions } from '../back-office/router';
