import { createRoot } from 'react-dom/client';
import { PayButton } from './pay-button';

const { api = '', token = '' } = document.body.dataset;
createRoot(document.querySelector('main')!).render(<PayButton api={api} token={token} id="1001" />);
