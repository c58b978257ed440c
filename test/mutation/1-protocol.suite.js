describe('seal', () => void require('../protocol/seal.test'));
describe('money', () => void require('../protocol/money.test'));
describe('keys', () => void require('../protocol/keys.test'));
describe('pay', () => void require('../protocol/pay.test'));
describe('answers', () => void require('../protocol/answers.test'));
describe('errors', () => void require('../protocol/errors.test'));
